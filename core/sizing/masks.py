"""A printable mask: a cushion on the face, a cup over nose and lips, and a port.

The solid is one closed profile swept round the port's axis. Each profile is a simple polygon in a half-plane of its
own, so the solid is watertight and cannot cross itself. Profiles are (spokes, samples, radius and height).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..arrays import Array, freeze
from ..errors import InputError
from ..geometry.holes import band
from ..geometry.mesh import dot, length, normalized, smoothstep
from ..geometry.nearest import NearestPoints
from ..geometry.paths import arc_lengths, resampled
from ..geometry.points import thinned, tree_of
from ..geometry.raster import Window
from ..geometry.relief import NOTHING, Relief
from ..geometry.similarity import Similarity
from ..progress import Progress, Work
from .headforms import Solid, outer_skin
from .population import Faces
from .seals import TURN, SealPreset, closed_curve, seal_points
from .settings import MaskSettings

SPOKES, CUSHION_ROWS, CUP_ROWS = 240, 11, 32
OUTER_CUSHION_ROWS = 6  # the profile's last
LIFT = 0.2  # mm between cushion and skin, so that no flat facet cuts a curved face
STEEPEST = 6.0  # where the face falls away faster, the cushion leaves it
PORT_LENGTH = 12.0
SQUARENESS = np.geomspace(2, 9, 14)  # exponents of the cup's superellipse


@dataclass(frozen=True, eq=False)
class Mask:
    solid: Solid  # in its head's frame; vertex `row * SPOKES + spoke`
    points: Array  # that its seal line goes through
    seal: Array  # the middle of the cushion's underside, one point for each spoke
    clearance: float  # the least that nose and lips keep from the cup in any expression, mm

    def __post_init__(self) -> None:
        freeze(self)


@dataclass(frozen=True, eq=False)
class _Spokes:
    directions: Array  # (spokes, 2)

    def placed(self, profiles: Array) -> Array:
        return np.concatenate([profiles[..., :1] * self.directions[:, None], profiles[..., 1:]], -1)

    def surface(self, profiles: Array) -> NearestPoints:
        vertices = self.placed(profiles).swapaxes(0, 1).reshape(-1, 3)
        return NearestPoints(vertices, _swept(profiles.shape[1])[: -2 * SPOKES], 1.5)


def mask_for(faces: Faces, settings: MaskSettings, preset: SealPreset, points: Array | None = None) -> Work[Mask]:
    """On the first shape, clear of all. `points` replace the preset's seal line."""
    skin, wall = outer_skin(faces.template), settings.wall
    cushion, port = max(settings.cushion or preset.cushion, 2 * wall + 1), (settings.port or preset.port) / 2
    guarded = _nose_and_lips(faces, skin, preset.over_lips)
    if points is None:
        kept, room = faces.shapes[:, guarded].reshape(-1, 3), settings.clearance + cushion / 2 + 0.8
        points = seal_points(preset, faces.template, faces.shapes[0], skin, kept, room)
    curve = closed_curve(points)
    frame = Similarity(TURN, 1.0, -np.r_[_centroid(curve @ TURN.T), 0])
    shapes, curve = frame(faces.shapes), frame(curve)
    near = (length(shapes[0, :, :2]) < length(curve[:, :2]).max() + 20) & (shapes[0, :, 2] > curve[:, 2].min() - 60)
    skin = skin[near[skin].any(1)]
    if not len(skin):
        raise InputError("The seal line is not on the face. Move it onto the skin round the nose.")
    face = Relief.of(shapes[:1], skin, Window.around(np.r_[curve - 20, curve + 20], 0.25))

    spokes, radii = _cushion_plan(curve, face, cushion)
    if radii[:, -1].min() < port + wall + 1:
        widest = 2 * (radii[:, -1].min() - wall - 1)
        raise InputError(
            f"This seal line leaves room for a port of {max(widest, 0):.0f} mm. Make port or cushion narrower."
        )
    yield Progress(0.2, "Laying the cushion")
    underside = _underside(spokes, radii, face, NearestPoints(shapes[0], skin))
    yield Progress(0.3, "Shaping the cup")
    moving = Relief.of(shapes, skin[guarded[skin].all(1)], Window.around(np.r_[curve - 20, curve + 20], 0.5))
    yield Progress(0.5, "Shaping the cup")
    cup = _cup(spokes, underside, face, moving.grown(settings.clearance + 0.4), settings, port + wall)
    yield Progress(0.6, "Thickening the walls")
    outside = _outside(spokes, underside, cup, wall)
    outside[..., 1] = np.maximum(outside[..., 1], face.grown(min(wall / 4, 0.75)).at(spokes.placed(outside)) + LIFT)

    top, mouth = cup[0, -1, 1], outside[:, -1, 1].max() + PORT_LENGTH
    tube = np.tile(
        [(port, top + wall / 4), (port, mouth), (port + wall / 2, mouth + wall / 4), (port + wall, mouth)],
        (SPOKES, 1, 1),
    )
    profiles = np.concatenate([underside, cup[:, 1:], tube, outside[:, ::-1]], 1)
    placed = frame.inverse()(spokes.placed(profiles))
    solid = Solid(placed.swapaxes(0, 1).reshape(-1, 3), _swept(profiles.shape[1]))
    yield Progress(0.85, "Checking the clearance")
    room = _least_distance(spokes.surface(np.concatenate([underside, cup[:, 1:]], 1)), shapes[:, guarded])
    return Mask(solid, np.array(points, float), placed[:, CUSHION_ROWS // 2], room)


def _least_distance(surface: NearestPoints, shapes: Array) -> float:
    points = thinned(shapes.reshape(-1, 3), 0.7)
    return float(np.abs(surface.to(points, 2).distances).min())


def _swept(rows: int) -> Array:
    rings = np.arange(rows * SPOKES).reshape(rows, SPOKES)
    return np.concatenate([band(*pair) for pair in zip(rings, np.roll(rings, -1, 0), strict=True)])[:, ::-1]


def _centroid(loop: Array) -> Array:
    here, ahead = loop[:, :2], np.roll(loop[:, :2], -1, 0)
    areas = here[:, 0] * ahead[:, 1] - here[:, 1] * ahead[:, 0]
    if abs(areas.sum()) < 200:
        raise InputError("The seal line encloses next to nothing. Lead it round the nose.")
    return areas @ (here + ahead) / (3 * areas.sum())


def _cushion_plan(curve: Array, face: Relief, width: float) -> tuple[_Spokes, Array]:
    """Spokes at even steps of the seal line, and on each the radii of the cushion from outside in."""
    loop = np.r_[curve, curve[:1]]
    loop[:, 2] = face.at(loop)
    angles = np.unwrap(np.arctan2(loop[:, 1], loop[:, 0]))
    if angles[-1] < angles[0]:
        loop, angles = loop[::-1], angles[::-1]
    if np.diff(angles).min() <= 0 or abs(angles[-1] - angles[0] - 2 * np.pi) > 1:
        raise InputError("The seal line doubles back or crosses itself, seen from the front. Make it one plain loop.")
    if np.abs(np.diff(loop[:, 2])).max() > 8 or loop[:, 2].min() < NOTHING / 2:
        raise InputError("The seal line runs off the face or behind a part of it. Keep it where the front shows it.")
    along = arc_lengths(loop)
    even = np.interp(np.linspace(0, along[-1], SPOKES, endpoint=False), along, angles)
    spokes, middle = _Spokes(np.c_[np.cos(even), np.sin(even)]), np.interp(even, angles, length(loop[:, :2]))

    steps, line = np.linspace(0, 2 * width, 60), tree_of(resampled(loop[:, :2], 3000))
    reaches = []
    for way in (1, -1):
        apart = line.query((middle[:, None] + way * steps)[..., None] * spokes.directions[:, None])[0]
        reach = [np.interp(width / 2, row, steps) for row in np.maximum.accumulate(apart, 1)]
        reaches.append(ndimage.gaussian_filter1d(reach, 1.5, mode="wrap"))
    shares = np.linspace(1, -1, CUSHION_ROWS)
    return spokes, middle[:, None] + shares * np.where(shares > 0, reaches[0][:, None], reaches[1][:, None])


def _underside(spokes: _Spokes, radii: Array, face: Relief, skin: NearestPoints) -> Array:
    profiles = np.stack([radii, radii], -1)
    profiles[..., 1] = face.at(spokes.placed(profiles))
    heights = profiles[..., 1]

    def limit_slopes() -> None:
        for row in (*range(CUSHION_ROWS - 2, -1, -1), *range(1, CUSHION_ROWS)):
            for other in {max(row - 1, 0), min(row + 1, CUSHION_ROWS - 1)}:
                floor = heights[:, other] - STEEPEST * np.abs(radii[:, other] - radii[:, row])
                heights[:, row] = np.maximum(heights[:, row], floor)

    limit_slopes()
    for _ in range(3):
        found = skin.to(spokes.placed(profiles).reshape(-1, 3))
        heights += ((LIFT - found.distances).clip(-0.1) / np.maximum(found.normals[:, 2], 0.3)).reshape(radii.shape)
        limit_slopes()
    for _ in range(6):  # between the samples, a sharp ridge may still stand through
        placed = spokes.placed(profiles)
        ahead = np.roll(placed, -1, 0)
        between = np.array([placed + ahead, placed + np.roll(placed, -1, 1), placed + np.roll(ahead, -1, 1)]) / 2
        between[1:, :, -1] = placed[:, -1]
        found = skin.to(between.reshape(-1, 3))
        lack = np.where(found.distances < LIFT / 2, 0.7 * LIFT - found.distances, 0) / found.normals[:, 2].clip(0.3)
        if not lack.any():
            break
        heights += ndimage.maximum_filter(lack.reshape(3, *radii.shape).max(0), 2, mode=("wrap", "nearest"))
    return profiles


def _nose_and_lips(faces: Faces, skin: Array, with_lips: bool) -> Array:
    """Flags for the vertices that the cup must clear."""
    neutral, template = faces.shapes[0], faces.template
    tip, *wings = neutral[template.vertices_of(("pronasale", "alare_left", "alare_right"))]
    nose = (length(neutral - tip) < 13) | np.any([length(neutral - wing) < 4 for wing in wings], 0)
    return (nose | (template.regions["lips"] & with_lips)) & np.isin(np.arange(len(neutral)), skin)


def _cup(
    spokes: _Spokes, underside: Array, face: Relief, kept_clear: Relief, settings: MaskSettings, hub: float
) -> Array:
    """The inner wall: on each spoke the roundest superellipse from the cushion to a flat front that clears all."""
    rim, base = underside[:, -1:, 0], underside[:, -1:, 1]
    calm_base = ndimage.gaussian_filter1d(base, 4, axis=0, mode="wrap")
    inside = spokes.placed(np.stack(np.broadcast_arrays(rim * np.linspace(0, 1, 60), 0), -1))
    top = max(kept_clear.at(inside).max(), face.at(inside).max() + settings.clearance, underside[..., 1].max() + 8) + 2
    angles = np.linspace(0, np.pi / 2, CUP_ROWS)

    def profiles(exponents: Array) -> Array:
        norms = (np.cos(angles) ** exponents + np.sin(angles) ** exponents) ** (1 / exponents)
        out, up = np.cos(angles) / norms, np.sin(angles) / norms
        start = base + (calm_base - base) * smoothstep(up, 0, 0.6)
        return np.stack([hub + (rim - hub) * out, start + (top - start) * up], -1)

    def clears(exponent: float) -> Array:
        tried = profiles(np.full((SPOKES, 1), exponent))
        places, within = spokes.placed(tried), rim - tried[..., 0]
        needed = np.maximum(kept_clear.at(places), face.at(places) + np.minimum(within / 2, settings.clearance))
        return ((tried[..., 1] >= needed) | (within < 0.3)).all(1)

    enough = np.array([*map(clears, SQUARENESS[:-1]), np.ones(SPOKES, bool)])
    exponents = ndimage.maximum_filter1d(np.log(SQUARENESS)[enough.argmax(0)], 31, mode="wrap")
    return profiles(np.exp(ndimage.gaussian_filter1d(exponents, 7, mode="wrap"))[:, None])


def _outside(spokes: _Spokes, underside: Array, cup: Array, wall: float) -> Array:
    """From the cushion's rounded edge over its back and up the cup, nowhere nearer than `wall` to the inside."""
    normals = _left_of(np.gradient(cup, axis=1))
    normals[:, -1] = (0, 1)
    shell = cup + _depths(spokes, cup, normals, spokes.surface(cup), wall)[..., None] * normals

    edge = underside[:, :1]
    along = normalized(ndimage.gaussian_filter1d(normalized(underside[:, -1:] - edge), 4, 0, mode="wrap"))
    up = _left_of(along)
    chord = edge + dot(underside - edge, along)[..., None] * along
    bulge = dot(underside - edge, up).max(1, keepdims=True)
    depth = _depths(spokes, underside, up.repeat(CUSHION_ROWS, 1), spokes.surface(underside), wall).max(
        1, keepdims=True
    )
    thickness = ndimage.maximum_filter1d(depth + bulge, 7, 0, mode="wrap")
    back = chord[:, :1] + ndimage.gaussian_filter1d(thickness, 1.5, 0, mode="wrap")[..., None] * up

    # The shell starts where it comes out of the cushion's back, or passes its end.
    above, rows = np.maximum(dot(shell - back, up), dot(shell - chord[:, -1:], along)), np.arange(CUP_ROWS)
    starts = [np.interp(0, np.maximum.accumulate(heights), rows) for heights in above]
    places = np.linspace(starts, CUP_ROWS - 1, CUP_ROWS, axis=1)
    first = np.minimum(places.astype(int), CUP_ROWS - 2)[..., None]
    low, high = np.take_along_axis(shell, first, 1), np.take_along_axis(shell, first + 1, 1)
    shell = low + (places[..., None] - first) * (high - low)
    rounded = edge + (back - edge) * np.array([0.35, 0.7])[:, None] - 0.15 * wall * along
    return np.concatenate([rounded, back + (shell[:, :1] - back) * np.array([0, 0.33, 0.67])[:, None], shell], 1)


def _left_of(tangents: Array) -> Array:
    """The normals on the solid's side, of a profile that runs inwards and up."""
    return normalized(tangents[..., ::-1] * [1, -1])


def _depths(spokes: _Spokes, profiles: Array, normals: Array, surface: NearestPoints, wall: float) -> Array:
    """How far to go along each normal of a profile. It is over `wall` where the surface is oblique to a spoke."""
    depths = np.full(profiles.shape[:2], 1.02 * wall)
    for _ in range(3):
        reached = surface.to(spokes.placed(profiles + depths[..., None] * normals).reshape(-1, 3), 8).distances
        depths = (depths * 1.02 * wall / np.abs(reached).reshape(depths.shape).clip(1e-3)).clip(wall, 4 * wall)
    return depths
