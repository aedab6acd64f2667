"""What the shapes of a set share: neighbours, borders and the umbrella operator."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import Array
from ...geometry.mesh import adjacency, averaging, edges_of, length, parts_of, seams_of, vertex_areas

LOOSE = 0.2  # of the largest part's area. Smaller parts are eyeballs and teeth.


@dataclass(frozen=True, eq=False)
class Lattice:
    triangles: Array
    edges: Array
    sides: Array  # for each triangle, the edge that faces each corner
    across: Array  # and the triangle beyond that edge; -1 at a border
    home: Array  # for each vertex, one of its triangles
    spacing: Array  # and the mean length of its edges
    areas: Array
    around: sparse.csr_matrix  # averages the neighbours, the nearer ones counting more
    umbrella: sparse.csr_matrix  # U of eq. A.2, with those weights
    loose: Array  # flags: eyeballs, teeth and other small parts
    held: Array  # flags: the 1-ring of the mouth and of other holes, seams and loose parts (6.1.3)
    outer: Array  # flags: the 1-ring of the outer border

    @classmethod
    def of(cls, points: Array, triangles: Array) -> Lattice:
        """`points` is a typical shape, such as the mean."""
        count, (edges, leaving) = len(points), edges_of(triangles)
        sides = np.roll(leaving, -1, 1)
        uses = np.bincount(sides.ravel())
        owners = np.arange(len(triangles))[:, None]
        across = np.where(uses[sides] == 2, np.bincount(sides.ravel(), owners.repeat(3))[sides] - owners, -1)
        home = np.zeros(count, int)
        home[triangles] = owners

        lengths = length(points[edges[:, 0]] - points[edges[:, 1]]).astype(float)
        lengths = np.maximum(lengths, 0.05 * lengths.mean())
        links = adjacency(edges, count)
        degrees = np.asarray(links.sum(1)).ravel()
        spacing = np.where(degrees, np.bincount(edges.ravel(), lengths.repeat(2), count), lengths.mean())
        around = averaging(adjacency(edges, count, 1 / lengths)) + sparse.diags(1.0 * (degrees == 0))
        umbrella = around - sparse.identity(count)

        areas, seams = vertex_areas(points, triangles), seams_of(points, triangles)
        part = parts_of(count, triangles, seams)
        loose = (np.bincount(part, areas) < LOOSE * np.bincount(part, areas).max())[part]
        border = np.isin(np.arange(count), edges[uses != 2]) & ~loose
        loop = connected_components(adjacency(edges[uses != 2], count), directed=False)[1]
        longest = np.bincount(loop[edges[uses != 2, 0]], (lengths * border[edges[:, 0]])[uses != 2], count).argmax()
        outer = border & (loop == longest) & ~np.isin(np.arange(count), seams)
        inner = border & ~outer
        return cls(
            triangles,
            edges,
            sides,
            across.astype(int),
            home,
            spacing / np.maximum(degrees, 1),
            areas,
            around.tocsr().astype(np.float32),
            umbrella.tocsr().astype(np.float32),
            loose,
            loose | inner | (links @ inner > 0),
            outer | (links @ outer > 0),
        )

    def blurred(self, values: Array, steps: int) -> Array:
        """Diffuse a row for each vertex along the edges."""
        for _ in range(steps):
            values = 0.3 * values + 0.7 * (self.around @ values)
        return values

    def grown(self, flags: Array, rings: int) -> Array:
        for _ in range(rings):
            flags = flags | (self.around @ flags > 0)
        return flags
