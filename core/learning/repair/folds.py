"""Find and flatten triangles that are turned against the surface round them."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...geometry.mesh import area_vectors, compacted, dot, normalized, vertex_normals
from .lattice import Lattice

MOST_ROUNDS = 120
MARGIN = 0.05  # of the cosine, so that a mended triangle is not left on edge
REACH = 5  # rings round a fold that may move


def agreement(shape: Array, triangles: Array) -> Array:
    """For each triangle, the cosine between its normal and that of its corners. Below 0 it is folded."""
    normals = vertex_normals(shape, triangles)
    return dot(normalized(area_vectors(shape, triangles)), normalized(normals[triangles].sum(1)))


def unfolded(shape: Array, lattice: Lattice) -> Array:
    """Draw the corners of folded triangles towards their neighbours. Teeth and eyeballs are left alone."""
    triangles, near = lattice.triangles, np.zeros(len(shape), bool)
    near[triangles[(agreement(shape, triangles) < MARGIN) & area_vectors(shape, triangles).any(1)]] = True
    free = lattice.grown(near & ~lattice.loose, REACH)
    if not free.any():
        return shape
    # Only the neighbourhood is worked on, with enough beyond it for the normals.
    used, triangles = compacted(triangles[lattice.grown(free, 1)[triangles].any(1)])
    points, free, umbrella = shape[used], free[used], lattice.umbrella[used][:, used]
    judged, urge = free[triangles].any(1), np.zeros(len(used), shape.dtype)
    result, worst = shape.copy(), np.inf
    for _ in range(MOST_ROUNDS):
        cosines = agreement(points, triangles)
        folded = judged & (cosines < MARGIN)
        if (badness := 100 * (cosines[folded] < 0.02).sum() + folded.sum()) < worst:
            result[used], worst = points, badness
        if not folded.any():
            break
        urge *= 0.8
        urge[triangles[folded]] += 0.5
        urge += 0.5 * (umbrella @ urge)  # a stubborn fold gets more room
        points += (0.5 * np.minimum(urge, 1) * free)[:, None] * (umbrella @ points)
    return result
