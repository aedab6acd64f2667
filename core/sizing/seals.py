"""The line along which a mask meets the face."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..errors import InputError
from ..geometry.mesh import length, normalized
from ..geometry.paths import arc_lengths
from ..geometry.points import tree_of
from ..geometry.raster import Window
from ..geometry.relief import Relief
from ..models.template import Template

# To the mask's frame. The port's axis points a little down, and so sees under nose and chin.
TURN = Rotation.from_euler("x", -15, degrees=True).as_matrix()


@dataclass(frozen=True)
class SealPreset:
    points: Sequence[tuple[Mapping[str, float], float, float, float]]  # see presets/seals.json
    cushion: float
    port: float
    over_lips: bool


def seal_points(preset: SealPreset, template: Template, shape: Array, skin: Array, kept: Array, room: float) -> Array:
    """The preset's points on this face, all the way round, moved apart until the `kept` points have `room`."""
    if missing := {name for blend, *_ in preset.points for name in blend} - template.landmarks.keys():
        raise InputError(f"This head lacks the landmark {min(missing)!r}, which a mask needs. Use another model.")

    def place(blend: Mapping[str, float], across: float, up: float, side: str) -> Array:
        marks = template.vertices_of(tuple(name.replace("left", side) for name in blend))
        return np.array(list(blend.values())) @ shape[marks] + [across if side == "left" else -across, up, 0]

    left, right = (
        [place(blend, across, up, side) for blend, across, up, _ in preset.points] for side in ("left", "right")
    )
    points = np.array([*left, *right[-2:0:-1]])
    relief = Relief.of(shape[None], skin, Window.around(np.r_[points - 12, points + 12], 0.5))
    seen = tree_of((kept @ TURN.T)[:, :2])
    give = np.array([point[3] for point in (*preset.points, *preset.points[-2:0:-1])], float)
    outwards = normalized(np.cross([0, 0, 1], np.roll(points, -1, 0) - np.roll(points, 1, 0)))
    for _ in range(6):
        points[:, 2] = relief.at(points)
        curve = closed_curve(points, 200)
        lack = room - seen.query((curve @ TURN.T)[:, :2])[0]
        wanted = np.zeros(len(points))
        for near in tree_of(points).query(curve, 2)[1].T:
            np.maximum.at(wanted, near, np.minimum(lack, 2))
        wanted = np.minimum(wanted, give)
        points, give = points + wanted[:, None] * outwards, give - wanted
    points[:, 2] = relief.at(points)
    return points


def closed_curve(points: Array, count: int = 720) -> Array:
    """A smooth loop through the points."""
    points = np.asarray(points, float)
    if points.ndim != 2 or points.shape[1] != 3 or not (np.abs(points) < 500).all():
        raise InputError("The seal line leaves the face. Move its points onto the skin round the nose.")
    points = points[length(points - np.roll(points, 1, 0)) > 0.01]
    if len(points) < 4:
        raise InputError("A seal line needs four points or more. Add some.")
    loop = np.r_[points, points[:1]]
    along = arc_lengths(loop)
    return CubicSpline(along, loop, bc_type="periodic")(np.linspace(0, along[-1], count, endpoint=False))
