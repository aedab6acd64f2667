"""The border loops of a mesh, and triangles that close them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .mesh import edges_of, length


def without_pinches(triangles: Array) -> Array:
    """Drop the triangles round every vertex at which two borders touch, so that each hole has one simple loop."""
    while True:
        starts = _border(triangles)[:, 0]
        pinched = np.flatnonzero(np.bincount(starts) > 1)
        if not len(pinched):
            return triangles
        triangles = triangles[~np.isin(triangles, pinched).any(1)]


def border_loops(triangles: Array) -> list[Array]:
    """Each runs the way that the faces filling it must. The mesh has no pinches."""
    following = {end: start for start, end in _border(triangles).tolist()}
    loops = []
    while following:
        loop = [next(iter(following))]
        while (vertex := following.pop(loop[-1], loop[0])) != loop[0]:
            loop.append(vertex)
        loops.append(np.array(loop))
    return loops


def band(outer: Array, inner: Array) -> Array:
    """Triangles from one loop to another of as many vertices, which then runs as the first did."""
    a, b, c, d = outer, np.roll(outer, -1), np.roll(inner, -1), inner
    return np.r_[np.c_[a, b, c], np.c_[a, c, d]]


def cap(vertices: Array, loop: Array) -> Array:
    """The triangulation of least area, by dynamic programming. Slivers cost extra, and so stay out."""
    points, count = vertices[loop], len(loop)
    costs, apexes = np.zeros((count, count)), np.zeros((count, count), int)
    for span in range(2, count):
        first = np.arange(count - span)[:, None]
        middle, last = first + np.arange(1, span), first + span
        base = points[last] - points[first]
        areas = length(np.cross(base, points[middle] - points[first]))
        options = costs[first, middle] + costs[middle, last] + areas + 1e-3 * length(base) ** 2 / (1e-3 + areas)
        costs[first, last], apexes[first, last] = options.min(1)[:, None], first + 1 + options.argmin(1)[:, None]
    triangles, pending = [], [(0, count - 1)]
    while pending:
        start, end = pending.pop()
        if end - start > 1:
            triangles.append((start, apexes[start, end], end))
            pending += [(start, apexes[start, end]), (apexes[start, end], end)]
    return loop[np.array(triangles, int).reshape(-1, 3)]


def _border(triangles: Array) -> Array:
    sides = edges_of(triangles)[1].ravel()
    return np.c_[triangles.ravel(), np.roll(triangles, -1, 1).ravel()][np.bincount(sides)[sides] == 1]
