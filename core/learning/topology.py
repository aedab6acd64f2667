"""Whether two meshes are the same surface on the same vertex numbers."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.polygons import Mesh


def same_topology(first: Mesh, second: Mesh) -> bool:
    """The order of faces, their winding, and whether and how quads are split into triangles make no difference."""
    if len(first.points) != len(second.points):
        return False
    if np.array_equal(first.quads, second.quads):
        return True
    ours, theirs = (_Sides(mesh) for mesh in (first, second))
    if len(ours.edges) != len(theirs.edges):
        return False
    (our_quads, our_rest), (their_quads, their_rest) = ours.split_unlike(theirs), theirs.split_unlike(ours)
    return np.array_equal(our_quads, their_quads) and np.array_equal(our_rest, their_rest)


class _Sides:
    """Every side of every triangle, sorted, with the corner that faces it."""

    def __init__(self, mesh: Mesh) -> None:
        self.count = len(mesh.points)
        a, b, c = (np.roll(mesh.triangles, shift, axis=1).ravel().astype(np.int64) for shift in range(3))
        edges = self._edge(a, b)
        order = np.argsort(edges)
        self.edges, self.opposite, self.triangle = edges[order], c[order], order // 3

    def split_unlike(self, other: _Sides) -> tuple[Array, Array]:
        """Both diagonals of each quad that `other` splits the other way, and the edges of the remaining triangles."""
        found = other.edges.take(np.searchsorted(other.edges, self.edges), mode="clip")
        pairs = np.flatnonzero((found != self.edges)[:-1] & (self.edges[:-1] == self.edges[1:]))
        ours, crossing = self.edges[pairs], self._edge(self.opposite[pairs], self.opposite[pairs + 1])
        quads = np.sort(np.c_[ours, crossing], axis=1)
        paired = np.zeros(len(self.edges) // 3, bool)
        paired[self.triangle[np.r_[pairs, pairs + 1]]] = True
        return quads[np.lexsort(quads.T)], self.edges[~paired[self.triangle]]

    def _edge(self, a: Array, b: Array) -> Array:
        return np.minimum(a, b) * self.count + np.maximum(a, b)
