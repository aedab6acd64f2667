"""Where a ray meets a scan, be it a mesh or a cloud."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from mathutils import Matrix, Vector

from ...core.arrays import Array
from ...core.geometry.points import spacing_of, tree_of
from ...core.geometry.scan import Scan
from ..picking import Surface

_REACH = 2.0  # times a cloud's spacing: enough that a ray cannot slip through to the back of the head
_STRAYS = 2  # points in front of the surface that are passed over


def caster(scan: Scan) -> Callable[[Vector, Vector], Vector | None]:
    """A function of a ray's origin and direction, in the scan's coordinates."""
    if not scan.is_mesh:
        return partial(_on_cloud, scan.points, _REACH * spacing_of(scan.points, tree_of(scan.points)))
    surface = Surface(scan.points.tolist(), scan.triangles.tolist(), Matrix())
    return lambda origin, direction: hit.place if (hit := surface.hit(origin, direction)) else None


def _on_cloud(points: Array, reach: float, origin: Vector, direction: Vector) -> Vector | None:
    """The point nearest to the ray, in the first layer that the ray meets."""
    offsets, along = points - np.array(origin), np.array(direction, float)
    depths = offsets @ (along / np.linalg.norm(along))
    misses = np.einsum("nd,nd->n", offsets, offsets) - depths**2
    near = np.flatnonzero((misses <= reach**2) & (depths > 0))
    if not len(near):
        return None
    front = np.sort(depths[near])[min(_STRAYS, len(near) // 2)]
    layer = near[np.abs(depths[near] - front) <= 3 * reach]
    return Vector(points[layer[misses[layer].argmin()]])
