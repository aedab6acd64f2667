"""The continuous map of one shape: a curved patch over each triangle, with barycentric parameters.

It stands in for the thin-plate spline of 6.1.2, which needs a disc, a dense solve and n² work to evaluate.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...geometry.mesh import dot, normalized, smoothstep, vertex_normals
from ...geometry.nearest import nearest_shares
from ...geometry.points import barycentric
from .lattice import Lattice

MOST_HOPS = 16


@dataclass(frozen=True, eq=False)
class Sites:
    """Points in the parameter domain."""

    triangle: Array
    shares: Array  # barycentric; the last two are the parameters. Past the outer border one may be negative.

    @classmethod
    def at_vertices(cls, lattice: Lattice) -> Sites:
        corners = lattice.triangles[lattice.home]
        return cls(lattice.home, (corners == np.arange(len(corners))[:, None]).astype(np.float32))


def walked(lattice: Lattice, vertices: Array, start: Array, goals: Array, may_leave: Array | None = None) -> Sites:
    """From these triangles towards the goals, edge by edge, so that no point crosses from one lip to the other.

    Those that `may_leave` go on in the plane of the last triangle where they meet a border.
    """
    triangle, before = start.copy(), np.full(len(start), -2)
    shares = np.empty((len(start), 3), vertices.dtype)
    active, stopped = np.arange(len(start)), []
    for hop in range(MOST_HOPS + 1):
        here = triangle[active]
        found = barycentric(goals.take(active, axis=0), vertices.take(lattice.triangles.take(here, axis=0), axis=0))
        shares[active] = found
        outside = np.minimum(np.minimum(found[:, 0], found[:, 1]), found[:, 2]) < 0
        active, here, found = active[outside], here[outside], found[outside]
        beyond = lattice.across.take(here, axis=0)
        found[(beyond < 0) | (beyond == before[active, None])] = 0  # turning back means a ridge lies between
        side, rows = found.argmin(1), np.arange(len(active))
        going = (found[rows, side] < 0) & (hop < MOST_HOPS)
        stopped.append(active[~going])
        active = active[going]
        before[active], triangle[active] = here[going], beyond[rows, side][going]
        if not len(active):
            break
    off = np.concatenate(stopped)
    if may_leave is not None:
        at_border = lattice.across[triangle[off], shares[off].argmin(1)] < 0
        off = off[~(may_leave[off] & at_border & (np.abs(shares[off]).max(1) < 50))]
    shares[off] = nearest_shares(goals[off], vertices[lattice.triangles[triangle[off]]])
    return Sites(triangle, shares)


class Patches:
    """Quadratic triangles through the vertices, whose edges bulge to meet the vertex normals."""

    def __init__(self, lattice: Lattice, vertices: Array) -> None:
        self.lattice, self.vertices = lattice, vertices
        normals = vertex_normals(vertices, lattice.triangles)
        first, second = (normals.take(end, axis=0) for end in lattice.edges.T)
        chords = vertices.take(lattice.edges[:, 1], axis=0) - vertices.take(lattice.edges[:, 0], axis=0)
        # A circular arc's height is an eighth of this product. A crease stays a crease.
        heights = dot(second - first, chords) * smoothstep(dot(first, second), 0.5, 0.8)
        self._bulges = (0.5 * heights[:, None] * normalized(first + second)).astype(vertices.dtype)

    def at(self, sites: Sites) -> Array:
        corners, bulges = self._of(sites)
        inside = sites.shares.clip(0, 1)
        products = np.roll(inside, 1, 1) * np.roll(inside, -1, 1)
        return np.einsum("nk,nkd->nd", sites.shares, corners) + np.einsum("nk,nkd->nd", products, bulges)

    def derivatives(self, sites: Sites) -> tuple[Array, Array]:
        """Of the points by each of their two parameters (the counterpart of eq. A.17)."""
        corners, bulges = self._of(sites)
        inside = sites.shares.clip(0, 1)
        bent = np.roll(inside, 1, 1)[..., None] * np.roll(bulges, -1, 1)
        bent += np.roll(inside, -1, 1)[..., None] * np.roll(bulges, 1, 1)
        by_share = corners + bent * (inside == sites.shares)[..., None]
        return by_share[:, 1] - by_share[:, 0], by_share[:, 2] - by_share[:, 0]

    def _of(self, sites: Sites) -> tuple[Array, Array]:
        corners, sides = (rows.take(sites.triangle, axis=0) for rows in (self.lattice.triangles, self.lattice.sides))
        return self.vertices.take(corners, axis=0), self._bulges.take(sides, axis=0)
