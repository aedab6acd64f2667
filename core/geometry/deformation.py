"""Bend a mesh as little as possible so that points of it come to lie on planes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ..arrays import Array
from .mesh import dot, laplacian, length
from .solvers import factorized

STRETCHING = 0.05  # against bending
DAMPING = 0.02  # sliding along a plane costs nothing, so this share of the planes' weight keeps it short


@dataclass(frozen=True, eq=False)
class Planes:
    vertex_count: int
    corners: Array  # (n, 3) vertices
    shares: Array  # (n, 3) barycentric
    points: Array
    normals: Array
    weights: Array

    def __add__(self, other: Planes) -> Planes:
        arrays = [np.concatenate([mine, vars(other)[name]]) for name, mine in list(vars(self).items())[1:]]
        return Planes(self.vertex_count, *arrays)

    @classmethod
    def at_vertices(cls, count: int, vertices: Array, points: Array, normals: Array, weights: Array) -> Planes:
        return cls(count, vertices[:, None].repeat(3, 1), np.full(points.shape, 1 / 3), points, normals, weights)

    def scaled(self, factor: float) -> Planes:
        return replace(self, weights=factor * self.weights)

    def matrix(self) -> sparse.csr_matrix:
        """Flattened vertices -> weighted heights along the normals."""
        values = self.shares[:, :, None] * (self.normals * np.sqrt(self.weights)[:, None])[:, None]
        columns = (3 * self.corners[:, :, None] + np.arange(3)).astype(np.int32)
        rows = len(self.weights)
        starts = np.arange(rows + 1, dtype=np.int32) * 9
        return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (rows, 3 * self.vertex_count))

    def levels(self) -> Array:
        return dot(self.points, self.normals) * np.sqrt(self.weights)

    def weight_at_vertices(self) -> Array:
        weights = np.abs(self.shares) * self.weights[:, None]
        return np.bincount(self.corners.ravel(), weights.ravel(), self.vertex_count)


class Deformer:
    """Moves the vertices through `basis`, whose columns are the first vertices; only the `free` ones move."""

    def __init__(self, basis: sparse.csr_matrix, edges: Array, shape: Array, free: Array, stiffer: Array) -> None:
        lengths = length(shape[edges[:, 0]] - shape[edges[:, 1]])
        stretch = laplacian(edges, len(free), (np.median(lengths) / np.maximum(lengths, 1e-3)).clip(0.5, 3))
        columns = stretch[:, free]
        self._bending = (columns.T @ sparse.diags(stiffer) @ columns + STRETCHING * columns[free]).tocsr()
        self._basis = basis[:, free]

    def moved(self, shape: Array, planes: Planes, stiffness: float, anchoring: float, far_reaching: bool) -> Array:
        """Conjugate gradients on the normal equations.

        A `far_reaching` move is preconditioned by a factorization; a local one needs only the diagonal.
        """
        basis, rows = self._basis, planes.matrix()
        gather, columns = basis.T, rows.T
        lumped = gather @ planes.weight_at_vertices()
        resistance = (stiffness * self._bending + sparse.diags(anchoring + DAMPING * lumped)).tocsr()
        isotropic = resistance + sparse.diags(0.3 * lumped)
        solve = factorized(isotropic) if far_reaching else sparse.diags(1 / isotropic.diagonal()).tocsr().dot

        def pushed(heights: Array) -> Array:
            return gather @ (columns @ heights).reshape(-1, 3)

        def product(flat: Array) -> Array:
            offsets = flat.reshape(-1, 3)
            return (pushed(rows @ (basis @ offsets).ravel()) + resistance @ offsets).ravel()

        size = (3 * len(lumped),) * 2
        offsets = cg(
            LinearOperator(size, product, dtype=float),
            pushed(planes.levels() - rows @ shape.ravel()).ravel(),
            M=LinearOperator(size, lambda flat: solve(flat.reshape(-1, 3)).ravel(), dtype=float),
            maxiter=6 if far_reaching else 16,
        )[0]
        return shape + basis @ offsets.reshape(-1, 3)
