"""A head as one closed solid: the outer skin, with eyes and mouth filled and a flat base."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, freeze
from ..geometry.holes import band, border_loops, cap, without_pinches
from ..geometry.mesh import compacted, length, normalized, parts_of
from ..geometry.paths import arc_lengths
from ..geometry.raster import Window
from ..geometry.relief import Relief
from ..models.eyes import SIDES, eyeball
from ..models.template import Template

BASE = 4.0  # mm that the flat base lies beyond the skin's border
_INNER = ("never_visible", "eye_sockets", "mouth_inside", "trimmings")


@dataclass(frozen=True, eq=False)
class Solid:
    vertices: Array  # mm, in the head's frame
    triangles: Array

    def __post_init__(self) -> None:
        freeze(self)


def outer_skin(template: Template) -> Array:
    """Its triangles."""
    inner = np.any([template.regions.get(name, ~template.regions["skin"]) for name in _INNER], 0)
    return template.triangles[(template.regions["skin"] & ~inner)[template.triangles].all(1)]


def headform(template: Template, shape: Array) -> Solid:
    skin = without_pinches(_without_inner_lips(template, shape, outer_skin(template)))
    part = parts_of(len(shape), skin, np.empty((0, 2), int))[skin[:, 0]]
    parts = [skin[part == np.bincount(part).argmax()]]
    eyes = [eyeball(template, shape, side) for side in SIDES if np.any(template.regions.get(f"eyeball_{side}", 0))]
    vertices = shape
    for loop in border_loops(parts[0]):
        for ring in _rings(shape[loop], eyes):
            inner = len(vertices) + np.arange(len(loop))
            vertices, loop, parts = np.r_[vertices, ring], inner, [*parts, band(loop, inner)]
        parts.append(cap(vertices, loop))
    used, triangles = compacted(np.concatenate(parts))
    return Solid(vertices[used], triangles)


def _without_inner_lips(template: Template, shape: Array, skin: Array) -> Array:
    """Closed lips overlap a little, which a solid's surface must not."""
    lips = shape[template.regions["lips"]]
    if not len(lips):
        return skin
    window = Window.around(np.r_[lips - 3, lips + 3], 0.1)
    in_view = np.zeros(len(shape), bool)
    in_view[window.cells(shape)[0]] = True
    front = Relief.of(shape[None], skin[(shape[skin, 2] > lips[:, 2].min() - 10).all(1)], window)
    around = np.max([front.at(shape + [0, step, 0]) - 2.5 * abs(step) for step in (-0.3, 0, 0.3)], 0)
    hidden = in_view & (shape[:, 2] < around - 0.15) & (shape[:, 2] > lips[:, 2].min() - 15)
    return skin[~hidden[skin].any(1)]


def _rings(border: Array, eyes: list[tuple[Array, float]]) -> list[Array]:
    """The loops that lead from a border to where a cap can close it."""
    middle = border.mean(0)
    for centre, radius in eyes:
        if length(border - centre).max() < 2 * radius:
            spokes = [middle + share * (border - middle) - centre for share in (0.85, 0.6, 0.3)]
            return [centre + radius * normalized(spoke) for spoke in spokes]
    if arc_lengths(border)[-1] < 220:  # the mouth or a nostril
        return [border - [0, 0, 0.2]]  # vertices of its own, so that the cap shares no edge with the skin
    # The neck, or the rim of a model that is only a face.
    axis = 1 + int(np.abs(np.cross(border, np.roll(border, -1, 0)).sum(0)[1:]).argmax())
    base = border.copy()
    base[:, axis] = border[:, axis].min() - BASE
    return [base]
