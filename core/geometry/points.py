"""Thinning, sampling and local planes of point sets."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from .mesh import area_vectors, dot, length, normalized, summed


def tree_of(points: Array) -> cKDTree:
    return cKDTree(points, leafsize=16, balanced_tree=False, compact_nodes=False)  # quickest to build


def cells_of(points: Array, size: float) -> Array:
    """For each point, the number of its cubic cell among the occupied ones."""
    cell = np.floor(points / size).clip(-(2**20), 2**20 - 1).astype(np.int64) + 2**20
    return np.unique(cell[:, 0] << 42 | cell[:, 1] << 21 | cell[:, 2], return_inverse=True)[1]


def thinned(points: Array, size: float) -> Array:
    """The mean of the points in each cubic cell."""
    cell = cells_of(points, size)
    counts = np.bincount(cell)
    return summed(cell, points, len(counts)) / counts[:, None]


def at_most(points: Array, count: int) -> Array:
    """A seeded random choice of the rows, in their order."""
    if len(points) <= count:
        return points
    return points[np.sort(np.random.default_rng(0).choice(len(points), count, replace=False))]


def spread_over(vertices: Array, triangles: Array, count: int) -> tuple[Array, Array]:
    """Triangles and barycentric weights of `count` points spread evenly by area."""
    areas = length(area_vectors(vertices, triangles))
    return spread_by(areas * (count / areas.sum()))


def spread_by(counts: Array) -> tuple[Array, Array]:
    """The same for a given, fractional number of points on each triangle."""
    total = np.cumsum(counts)
    rank = np.arange(0.5, total[-1])
    triangle = np.searchsorted(total, rank)
    u, v = rank * 0.7548776662466927 % 1, rank * 0.5698402909980532 % 1  # Roberts' low-discrepancy pairs
    outside = u + v > 1
    u, v = np.where(outside, 1 - u, u), np.where(outside, 1 - v, v)
    return triangle, np.stack([u, v, 1 - u - v], 1)


def blended(values: Array, corners: Array, weights: Array) -> Array:
    """Vertex values at barycentric positions."""
    return np.einsum("nk,nkd->nd", weights, values.take(corners, axis=0))


def barycentric(points: Array, corners: Array) -> Array:
    """The weights of each point's foot in the plane of its triangle; `corners` is (n, 3, 3)."""
    first, second, offset = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0], points - corners[:, 0]
    a, b, c, p, q = dot(first, first), dot(first, second), dot(second, second), dot(first, offset), dot(second, offset)
    determinant = np.maximum(a * c - b * b, 1e-30)
    u, v = (c * p - b * q) / determinant, (a * q - b * p) / determinant
    return np.stack([1 - u - v, u, v], 1)


def plane_normals(groups: Array) -> Array:
    """The unit normal, of either sign, of the best plane through each group of points (n, k, 3)."""
    centred = groups - groups.mean(1, keepdims=True)
    return least_axes(centred.transpose(0, 2, 1) @ centred)


def least_axes(scatter: Array) -> Array:
    """The eigenvector of least eigenvalue of each 3 by 3 scatter matrix, in closed form (Smith 1961)."""
    scatter = scatter / np.maximum(np.trace(scatter, axis1=1, axis2=2), 1e-300)[:, None, None]
    a, b, c = (scatter[:, k, k] - 1 / 3 for k in range(3))
    d, e, f = scatter[:, 0, 1], scatter[:, 1, 2], scatter[:, 0, 2]
    size = np.sqrt((a * a + b * b + c * c + 2 * (d * d + e * e + f * f)) / 6) + 1e-30
    determinant = a * (b * c - e * e) - d * (d * c - e * f) + f * (d * e - b * f)
    least = 2 * size * np.cos(np.arccos((determinant / (2 * size**3)).clip(-1, 1)) / 3 + 2 * np.pi / 3)
    a, b, c = a - least, b - least, c - least
    xy, yz, xz = e * f - d * c, d * f - a * e, d * e - b * f
    adjugate = np.array([[b * c - e * e, xy, xz], [xy, a * c - f * f, yz], [xz, yz, a * b - d * d]])
    longest = np.argmax([adjugate[k, k] for k in range(3)], 0)
    return normalized(adjugate[longest, :, np.arange(len(scatter))])


def spacing_of(points: Array, tree: cKDTree) -> float:
    """The side of the square that each point of a sampled surface has to itself."""
    neighbours = min(12, len(points) - 1)
    reach = tree.query(at_most(points, 400), [neighbours + 1])[0]
    return float(np.median(reach) * np.sqrt(np.pi / max(neighbours, 1)))


def without_strays(points: Array) -> Array:
    """Leave out points that are much lonelier than their neighbours or than most points."""
    if len(points) < 20:
        return points
    distances, neighbours = tree_of(points).query(points, 7, workers=-1)
    reach = distances[:, -1]
    usual = np.median(reach)
    return points[(reach <= 5 * usual) & (reach <= 1.5 * np.maximum(reach[neighbours].min(1), 1.4 * usual))]
