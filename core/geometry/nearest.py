"""The nearest point of a triangle mesh whose triangles are of like size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .mesh import area_vectors, dot, length, normalized
from .points import barycentric, spread_by, tree_of


@dataclass(frozen=True, eq=False)
class Nearest:
    points: Array
    triangle: Array
    shares: Array  # barycentric
    normals: Array  # the triangle's
    distances: Array  # negative behind the triangle


class NearestPoints:
    def __init__(self, vertices: Array, triangles: Array, spacing: float = 2.0) -> None:
        """Triangles are found by samples that lie at most about `spacing` apart."""
        self._corners, vectors = vertices[triangles], area_vectors(vertices, triangles)
        owner, shares = spread_by(length(vectors) / spacing**2)
        samples = np.r_[self._corners.mean(1), np.einsum("nk,nkd->nd", shares, self._corners[owner])]
        self._owner, self._tree = np.r_[np.arange(len(triangles)), owner], tree_of(samples)
        self._normals = normalized(vectors)

    def to(self, points: Array, tried: int = 12) -> Nearest:
        tried = min(tried, len(self._owner))
        triangle = self._owner[self._tree.query(points, tried)[1].ravel()]
        asking, corners = points.repeat(tried, 0), self._corners[triangle]
        shares = nearest_shares(asking, corners)
        feet = np.einsum("nk,nkd->nd", shares, corners)
        best = length(asking - feet).reshape(-1, tried).argmin(1) + tried * np.arange(len(points))
        normals, misses = self._normals[triangle[best]], points - feet[best]
        return Nearest(
            feet[best], triangle[best], shares[best], normals, np.copysign(length(misses), dot(misses, normals))
        )


def nearest_shares(points: Array, corners: Array) -> Array:
    """The barycentric weights of the nearest point of each triangle; `corners` is (n, 3, 3)."""
    shares = barycentric(points, corners)
    outside = np.flatnonzero((shares < 0).any(1))
    starts = corners[outside]
    sides, spokes = np.roll(starts, -1, 1) - starts, points[outside, None] - starts
    along = (dot(spokes, sides) / np.maximum(dot(sides, sides), 1e-30)).clip(0, 1)
    side = length(spokes - along[..., None] * sides).argmin(1)
    along = along[np.arange(len(side)), side]
    shares[outside] = 0
    shares[outside, side], shares[outside, (side + 1) % 3] = 1 - along, along
    return shares
