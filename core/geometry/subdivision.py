"""One step of Catmull-Clark subdivision of a quad mesh, as a sparse matrix."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Array
from .mesh import adjacency, averaging, edges_of, interpolation


def catmull_clark(quads: Array, count: int, *, keep_border: bool = False) -> tuple[sparse.csr_matrix, Array]:
    """The matrix from old to new vertices, and the new quads. Old vertices keep their numbers.

    Borders follow the cubic B-spline of their own vertices, or stay in place with `keep_border` (for UVs).
    """
    edges, quad_edges = edges_of(quads)
    centres = interpolation(quads, np.full(quads.shape, 0.25), count)
    middles = interpolation(edges, np.full(edges.shape, 0.5), count)
    edge_quads = interpolation(quad_edges, np.ones(quads.shape), len(edges)).T
    on_border = np.bincount(quad_edges.ravel()) == 1
    pull = np.where(on_border, 0.0, 0.5)
    edge_points = sparse.diags(1 - pull) @ middles + sparse.diags(pull) @ averaging(edge_quads) @ centres

    same = sparse.identity(count, format="csr")
    valence = np.maximum(np.bincount(edges.ravel(), minlength=count), 1)
    around = averaging(centres.T) @ centres + 2 * averaging(middles.T) @ middles
    inner = sparse.diags(1 / valence) @ (around + sparse.diags(valence - 3.0))
    outer = same if keep_border else 0.75 * same + 0.25 * averaging(adjacency(edges[on_border], count))
    is_outer = np.isin(np.arange(count), edges[on_border]).astype(float)
    vertex_points = sparse.diags(1 - is_outer) @ inner + sparse.diags(is_outer) @ outer

    leaving = quad_edges + count
    centre = np.broadcast_to(np.arange(len(quads))[:, None] + count + len(edges), quads.shape)
    children = np.stack([quads, leaving, centre, np.roll(leaving, 1, 1)], 2).reshape(-1, 4)
    matrix = sparse.vstack([vertex_points, edge_points, centres], format="csr")
    matrix.eliminate_zeros()
    return matrix, children
