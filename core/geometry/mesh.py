"""Normals, edges and Laplacians of triangle and quad meshes."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..arrays import Array


def dot(first: Array, second: Array) -> Array:
    """Dot products along the last axis."""
    return np.einsum("...i,...i->...", first, second)


def length(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def normalized(vectors: Array) -> Array:
    """Unit vectors; a zero vector stays zero."""
    return vectors / np.maximum(length(vectors), 1e-30)[..., None]


def smoothstep(values: Array | float, low: Array | float, high: Array | float) -> Array:
    """Rises smoothly from 0 at `low` to 1 at `high`; `high` may be the smaller."""
    t = np.clip((values - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


def triangulated(quads: Array) -> Array:
    """Split from the first corner, as importers do. A quad that repeats its last corner is one triangle."""
    triangles = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return triangles[triangles[:, 1] != triangles[:, 2]]


def area_vectors(vertices: Array, faces: Array) -> Array:
    """Each triangle's or quad's normal times its area."""
    a, b, c, d = (vertices.take(faces[:, k % faces.shape[1]], axis=0) for k in range(4))
    (x, y, z), (u, v, w) = (c - a).T, (d - b).T
    return 0.5 * np.stack([y * w - z * v, z * u - x * w, x * v - y * u], 1)  # twice as quick as np.cross


def summed(index: Array, values: Array, count: int) -> Array:
    """Add up the rows of `values` that share an index."""
    return np.stack([np.bincount(index, column, count) for column in values.T], 1)


def vertex_normals(vertices: Array, faces: Array) -> Array:
    """Area-weighted unit normals; zero for a vertex without faces."""
    return normalized(summed_at_corners(faces, area_vectors(vertices, faces), len(vertices)))


def summed_at_corners(faces: Array, values: Array, count: int) -> Array:
    """For each vertex, the sum of the values of its faces."""
    return interpolation(faces, np.ones(faces.shape, values.dtype), count).T @ values


def vertex_areas(vertices: Array, faces: Array) -> Array:
    corners = faces.shape[1]
    shares = np.repeat(length(area_vectors(vertices, faces)) / corners, corners)
    return np.bincount(faces.ravel(), shares, len(vertices))


def edges_of(faces: Array) -> tuple[Array, Array]:
    """The distinct edges, and for each face the edge that leaves each of its corners."""
    start, end = faces.ravel().astype(np.int64), np.roll(faces, -1, 1).ravel().astype(np.int64)
    count = int(faces.max(initial=0)) + 1
    keys, index = np.unique(np.minimum(start, end) * count + np.maximum(start, end), return_inverse=True)
    return np.stack(np.divmod(keys, count), 1), index.reshape(faces.shape)


def border_edges(faces: Array) -> Array:
    edges, face_edges = edges_of(faces)
    return edges[np.bincount(face_edges.ravel(), minlength=len(edges)) == 1]


def seams_of(vertices: Array, faces: Array) -> Array:
    """Pairs of vertices at which a file has cut a smooth surface apart, as along a seam of its UVs."""
    border = np.unique(border_edges(faces))
    border = border[np.lexsort(vertices[border].T)]
    pairs = np.c_[border[:-1], border[1:]]
    normals = vertex_normals(vertices, faces)
    same = (vertices[pairs[:, 0]] == vertices[pairs[:, 1]]).all(1)
    return pairs[same & (dot(normals[pairs[:, 0]], normals[pairs[:, 1]]) > 0.5)]


def parts_of(count: int, faces: Array, seams: Array) -> Array:
    """For each vertex, the number of its connected part."""
    return connected_components(adjacency(np.r_[edges_of(faces)[0], seams], count), directed=False)[1]


def adjacency(edges: Array, count: int, weights: Array | None = None) -> sparse.csr_matrix:
    values = np.ones(len(edges)) if weights is None else weights
    return sparse.csr_matrix((np.tile(values, 2), (edges.T.ravel(), edges.T[::-1].ravel())), (count, count))


def laplacian(edges: Array, count: int, weights: Array | None = None) -> sparse.csr_matrix:
    """The positive semi-definite L with x'Lx = the sum over edges of weight * (x_i - x_j)^2."""
    neighbours = adjacency(edges, count, weights)
    return (sparse.diags(np.asarray(neighbours.sum(1)).ravel()) - neighbours).tocsr()


def averaging(neighbours: sparse.spmatrix) -> sparse.csr_matrix:
    """The same matrix with each non-empty row scaled to sum to 1."""
    totals = np.asarray(neighbours.sum(1)).ravel()
    return (sparse.diags(1 / np.maximum(totals, 1e-30)) @ neighbours).tocsr()


def interpolation(corners: Array, weights: Array, count: int) -> sparse.csr_matrix:
    """The matrix that takes values at `count` vertices to weighted sums of `corners`."""
    rows, width = corners.shape
    return sparse.csr_matrix((weights.ravel(), corners.ravel(), np.arange(rows + 1) * width), (rows, count))


def compacted(faces: Array) -> tuple[Array, Array]:
    """The vertices that these faces use, and the faces renumbered to match."""
    used, renumbered = np.unique(faces, return_inverse=True)
    return used, renumbered.reshape(faces.shape)
