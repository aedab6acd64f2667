"""Carry positions or offsets from the vertices of one mesh to those of another."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Array
from .mesh import area_vectors, dot, interpolation, length, normalized
from .points import barycentric, blended, spread_by, tree_of

SAMPLE_SPACING = 1.0  # of the triangles, in the search for the nearest; in the meshes' unit


@dataclass(frozen=True, eq=False)
class Transfer:
    """The linear map x = direct @ source + among @ x. A vertex has a row in one of the two."""

    direct: sparse.csr_matrix  # for vertices that are bound to the source
    among: sparse.csr_matrix  # for those that follow other vertices of their own mesh

    @property
    def bound(self) -> Array:
        return np.diff(self.among.indptr) == 0

    def __call__(self, source: Array) -> Array:
        """`source` has a row for each vertex, and any further axes."""
        result = self.direct.astype(source.dtype) @ source.reshape(len(source), source[0].size)
        return self.completed(result.reshape(len(result), *source.shape[1:]))

    def completed(self, values: Array) -> Array:
        """The values of the bound vertices, and those of the others that follow from them."""
        result, following = (
            values.reshape(len(values), values[0].size) * self.bound[:, None],
            np.flatnonzero(~self.bound),
        )
        pulls = self.among[following] @ result
        moving = np.flatnonzero(pulls.any(0))
        for start in range(0, len(moving), 24):  # the solver is quickest within the cache
            part = moving[start : start + 24]
            result[np.ix_(following, part)] = self._solve(np.asfortranarray(pulls[:, part]))
        return result.reshape(values.shape)

    @cached_property
    def _solve(self) -> Callable[[Array], Array]:
        following = np.flatnonzero(~self.bound)
        # The small leak leaves a part that follows nothing at rest.
        system = (1 + 1e-9) * sparse.identity(len(following)) - self.among[following][:, following]
        return splu(system.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0).solve


@dataclass(frozen=True, eq=False)
class Feet:
    """For each of some points, a near point on a triangle mesh."""

    corners: Array
    shares: Array
    height: Array  # distance along the triangle's normal
    aside: Array  # and across it, which is 0 unless the point lies past the triangle
    facing: Array  # cosine between the point's normal and the triangle's

    def matrix(self, chosen: Array, count: int) -> sparse.csr_matrix:
        """From the mesh's `count` vertices to the feet; rows that are not `chosen` are empty."""
        matrix = interpolation(self.corners.copy(), self.shares * chosen[:, None], count)
        matrix.eliminate_zeros()
        return matrix


def feet_on(vertices: Array, triangles: Array, points: Array, normals: Array, reach: float) -> Feet:
    """Further columns of `vertices` and `points` count as distance, and so does `reach` times the normals' gap."""
    vectors = area_vectors(vertices[:, :3], triangles)
    owner, shares = spread_by(np.maximum(length(vectors) / SAMPLE_SPACING**2, 1))
    theirs = normalized(vectors)
    tree = tree_of(np.c_[blended(vertices, triangles[owner], shares), reach * theirs[owner]])
    candidates = owner[tree.query(np.c_[points, reach * normals], min(8, len(owner)), workers=-1)[1]]
    candidates = candidates.reshape(len(points), -1)

    tried, asking = candidates.ravel(), np.arange(len(points)).repeat(candidates.shape[1])
    shares = barycentric(points[asking, :3], vertices[triangles[tried], :3]).clip(0)
    shares /= shares.sum(1, keepdims=True)
    misses, facing = points[asking] - blended(vertices, triangles[tried], shares), dot(normals[asking], theirs[tried])
    height = dot(misses[:, :3], theirs[tried])
    aside = length(misses[:, :3] - height[:, None] * theirs[tried])
    # Among these few, normals only rule out a wrong side: else they would drag a foot off its place.
    costs = dot(misses, misses) + 3 * aside**2 + 4 * reach**2 * np.maximum(0.5 - facing, 0)
    best = costs.reshape(candidates.shape).argmin(1) + np.arange(len(points)) * candidates.shape[1]
    return Feet(triangles[tried[best]], shares[best], height[best], aside[best], facing[best])
