"""Find and flatten triangles that are turned against the surface round them."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...geometry.mesh import area_vectors, dot, normalized, vertex_normals
from .lattice import Lattice

MOST_ROUNDS = 40


def agreement(shape: Array, lattice: Lattice) -> Array:
    """For each triangle, the cosine between its normal and that of its surroundings. Below 0 it is folded."""
    around = lattice.blurred(vertex_normals(shape, lattice.triangles), 1)
    summed = sum(around.take(corner, axis=0) for corner in lattice.triangles.T)
    return dot(normalized(area_vectors(shape, lattice.triangles)), normalized(np.asarray(summed)))


def unfolded(shape: Array, lattice: Lattice) -> Array:
    """Draw the corners of folded triangles towards their neighbours. No other vertex moves."""
    for done in range(MOST_ROUNDS):
        cosines = agreement(shape, lattice)
        if not (cosines < 0).any():
            break
        moving = np.zeros((len(shape), 1), shape.dtype)
        moving[lattice.triangles[cosines < 0]] = 1
        moving = np.minimum(2 * lattice.blurred(moving, done // 4), 1)  # a stubborn fold gets more room
        for _ in range(2):
            shape = shape + 0.5 * moving * (lattice.umbrella @ shape)
    return shape
