"""What else a scanner sees: hair, shoulders, hands, glasses and things in the room."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from facewright.core.arrays import Array
from facewright.core.geometry.mesh import compacted, normalized, smoothstep
from facewright.core.models.template import Template

from .people import ripple

Mesh = tuple[Array, Array]


def clutter(template: Template, head: Array, rng: np.random.Generator) -> list[Mesh]:
    def at(name: str) -> Array:
        return head[template.landmarks[name]]

    meshes = []
    if rng.random() < 0.6:
        meshes.append(_hair(template, head, rng))
    if rng.random() < 0.55:
        meshes.append(
            _lumpy(_ellipsoid(at("menton") + [0, -150, -85], rng.uniform([170, 95, 80], [240, 130, 120])), rng)
        )
    if rng.random() < 0.15:
        for side in (-1, 1):
            tress = _ellipsoid(rng.normal([78 * side, -50, -65], 9), rng.uniform(0.6, 1.2, 3) * [25, 120, 55])
            meshes.append(_lumpy(tress, rng))
    for _ in range(rng.choice(3, p=[0.66, 0.29, 0.05])):
        spot = rng.choice(
            ["lip_lower_inner"] * 3 + ["eye_outer_left", "eye_outer_right"] + [f"face68_{rng.integers(68)}"] * 2
        )
        meshes += _hand(at(str(spot)), rng)
    if rng.random() < 0.08:
        meshes += _glasses(at("sellion"), rng)
    if rng.random() < 0.1:
        meshes.append(_ellipsoid(rng.normal([0, 0, -200], 20), np.array([400, 400, 15])))
    return meshes


def heap(rng: np.random.Generator) -> list[Mesh]:
    """Random lumps and boxes: no face at all."""
    meshes = []
    for _ in range(rng.integers(1, 9)):
        points, triangles = _ball(500)
        points = np.sign(points) * np.abs(points) ** rng.uniform(0.2, 1.3) * np.exp(rng.uniform(2.2, 4.9, 3))
        points = Rotation.from_quat(rng.standard_normal(4)).apply(points) + rng.normal(0, 45, 3)
        meshes.append(_lumpy((points, triangles), rng))
    return meshes


def _hair(template: Template, head: Array, rng: np.random.Generator) -> Mesh:
    regions = template.regions
    outer = regions["skin"] & ~regions["never_visible"] & ~regions["ears"] & ~regions["lids"]
    used, triangles = compacted(
        template.triangles[(outer & (head[:, 2] < -20) | outer & (head[:, 1] > 8))[template.triangles].all(1)]
    )
    points = head[used]
    line = rng.choice([rng.uniform(45, 85), rng.uniform(18, 50)], p=[0.7, 0.3]) + rng.normal(0, 0.15) * points[:, 0]
    line += np.minimum(points[:, 2], 0) * rng.uniform(0.6, 1.6) + 5 * ripple(points, 50, rng)[:, 0]
    cover = smoothstep(points[:, 1] - np.maximum(line, rng.uniform(-120, -30)), 0, rng.uniform(3, 25))
    bulk = rng.uniform(4, 25) * (1 + rng.uniform(0, 0.3) * ripple(points, rng.uniform(20, 80), rng)[:, 0])
    lifted = points + normalized(points - [0, 0, -70]) * (cover * (bulk + 1) - 1)[:, None]
    return lifted, triangles[(cover[triangles] > 0).any(1)]


def _hand(spot: Array, rng: np.random.Generator) -> list[Mesh]:
    radii = rng.uniform([14, 12, 6], [58, 42, 18])
    centre = spot + rng.normal(0, [9, 9, 0]) + [0, 0, radii[2] * rng.uniform(0.3, 1) + rng.uniform(0, 14)]
    turn = Rotation.from_rotvec(rng.normal(0, 0.15, 3)) * Rotation.from_euler("z", rng.uniform(0, 7))
    if rng.random() < 0.5:
        palm = _ellipsoid(centre, radii, turn)
        return [_lumpy(palm, rng) if rng.random() < 0.5 else palm]
    count = rng.integers(1, 5)
    fingers = [centre + turn.apply([rng.normal(10, 6), 17 * (k - count / 2), 0]) for k in range(count)]
    meshes = [_ellipsoid(finger, rng.uniform([35, 8, 7], [55, 11, 10]), turn) for finger in fingers]
    return [*meshes, _ellipsoid(centre + turn.apply([75, -8, -5]), np.array([50, 40, 14]), turn)]


def _glasses(sellion: Array, rng: np.random.Generator) -> list[Mesh]:
    half, thickness, lenses = rng.uniform([22, 13], [27, 22]), rng.uniform(1.2, 3), rng.random() < 0.4
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    meshes = [_ellipsoid(sellion + np.array([0, 0, 5]), np.array([13, thickness, thickness]))]
    for side in (-1, 1):
        centre = sellion + np.array([(half[0] + 8) * side, -5, 4])
        ring = centre + np.c_[np.c_[np.cos(angles), np.sin(angles)] * half, -4 * side * np.cos(angles)]
        for start, end in zip(ring, np.roll(ring, 1, 0), strict=True):
            turn = Rotation.from_euler("z", np.arctan2(*(end - start)[1::-1]))
            meshes.append(_ellipsoid((start + end) / 2, np.array([10, thickness, thickness]), turn, 30))
        meshes.append(_ellipsoid(sellion + np.array([72 * side, 2, -50]), np.array([2, thickness + 1, 55])))
        if lenses:
            meshes.append(_ellipsoid(centre, np.r_[half, 2], Rotation.from_euler("y", 0.15 * side)))
    return meshes


def _ellipsoid(centre: Array, radii: Array, turn: Rotation | None = None, count: int = 500) -> Mesh:
    points, triangles = _ball(count)
    return centre + (points * radii if turn is None else turn.apply(points * radii)), triangles


def _lumpy(mesh: Mesh, rng: np.random.Generator) -> Mesh:
    wavelength = rng.uniform(30, 120)
    return mesh[0] + rng.uniform(0, 0.05) * wavelength * ripple(mesh[0], wavelength, rng, 3), mesh[1]


@cache
def _ball(count: int) -> Mesh:
    z, angle = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    points = np.c_[np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z]
    return points, ConvexHull(points).simplices
