"""Some of a head's vertices, laid out for posing them many times."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..fitting.head import Head
from ..geometry.mesh import area_vectors, interpolation, normalized


class Patch:
    def __init__(self, head: Head, vertices: Array, quads: Array) -> None:
        """Of `quads`, those that lie wholly within the patch give its normals."""
        number = np.full(len(head.neutral), -1)
        number[vertices] = np.arange(len(vertices))
        self.vertices, self.quads = vertices, number[quads][(number[quads] >= 0).all(1)]
        self.neutral, self.keys = head.neutral[vertices].astype(np.float32), head.keys.take(vertices, axis=1)

    def offsets(self, weights: Array) -> Array:
        return (weights.astype(np.float32) @ self.keys.reshape(len(weights), -1)).reshape(-1, 3)

    def posed(self, weights: Array) -> Array:
        return self.neutral + self.offsets(weights)

    def normals(self, shape: Array) -> Array:
        return normalized(self._at_corners @ area_vectors(shape, self.quads))

    @cached_property
    def _at_corners(self) -> sparse.csr_matrix:
        return interpolation(self.quads, np.ones(self.quads.shape, np.float32), len(self.vertices)).T.tocsr()
