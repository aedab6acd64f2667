"""Polylines, and the shortest one over a surface."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array
from .mesh import adjacency, edges_of, interpolation, length
from .nearest import NearestPoints
from .points import tree_of


def arc_lengths(line: Array) -> Array:
    return np.r_[0, np.cumsum(length(np.diff(line, axis=0)))]


def resampled(line: Array, count: int) -> Array:
    """`count` points at even steps along it, with both ends."""
    along = arc_lengths(line)
    return np.stack([np.interp(np.linspace(0, along[-1], count), along, column) for column in line.T], 1)


def shortest_path(vertices: Array, triangles: Array, start: int, end: int, step: float) -> sparse.csr_matrix | None:
    """Points about `step` apart, as weights of the vertices; nothing if the two are not connected.

    The shortest way along the edges is pulled taut over the triangles, coarsely first.
    """
    edges = edges_of(triangles)[0]
    graph = adjacency(edges, len(vertices), length(vertices[edges[:, 0]] - vertices[edges[:, 1]]) + 1e-9)
    distances, before = dijkstra(graph, indices=start, return_predecessors=True)
    if not np.isfinite(distances[end]):
        return None
    way = [end]
    while way[-1] != start:
        way.append(before[way[-1]])
    line = vertices[way[::-1]]
    triangles = triangles[(tree_of(line).query(vertices)[0] < 0.2 * distances[end] + step)[triangles].any(1)]
    surface = NearestPoints(vertices, triangles, 2 * step)
    finest = max(round(distances[end] / step), 2)
    for segments in (*(2**level for level in range(2, finest.bit_length())), finest):
        line = resampled(line, segments + 1)
        for _ in range(12):
            feet = surface.to(0.2 * line[1:-1] + 0.4 * (line[:-2] + line[2:]))
            line[1:-1] = feet.points
    corners = np.r_[[[start] * 3], triangles[feet.triangle], [[end] * 3]]
    return interpolation(corners, np.r_[[[1, 0, 0]], feet.shares, [[1, 0, 0]]], len(vertices))
