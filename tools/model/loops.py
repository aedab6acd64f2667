"""Edge loops of a quad mesh, and the pieces that they cut it into."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from facewright.core.arrays import Array
from facewright.core.geometry.mesh import edges_of, interpolation


def edge_loop(quads: Array, first: int, second: int) -> Array:
    """The vertices of the loop that starts along an edge, until it closes or meets a pole."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    corners: dict[tuple[int, int], set[int]] = defaultdict(set)
    for quad in quads.tolist():
        for k in range(4):
            neighbours[quad[k]] |= {quad[k - 1], quad[k - 3]}
            corners[quad[k], quad[k - 1]].add(quad[k - 3])
            corners[quad[k], quad[k - 3]].add(quad[k - 1])
    loop = [first, second]
    while len(neighbours[loop[-1]]) == 4:
        (ahead,) = neighbours[loop[-1]] - corners[loop[-1], loop[-2]] - {loop[-2]}
        if ahead == first:
            break
        loop.append(ahead)
    return np.array(loop)


def side_of(quads: Array, loop: Array, vertex: int) -> Array:
    """Which quads lie on the same side of a closed loop as `vertex`."""
    edges, quad_edges = edges_of(quads)
    passable = ~np.isin(edges, loop).all(1)
    touching = interpolation(quad_edges, np.ones(quads.shape), len(edges)) @ sparse.diags(passable.astype(float))
    touching.eliminate_zeros()
    piece = connected_components(touching @ touching.T)[1]
    return piece == piece[np.flatnonzero((quads == vertex).any(1))[0]]
