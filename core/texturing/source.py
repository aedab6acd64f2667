"""What a scan shows at points near it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.coloured import ColouredScan
from ..geometry.mesh import compacted, dot, length, normalized, seams_of, vertex_normals
from ..geometry.nearest import NearestPoints
from ..geometry.points import at_most, blended, plane_normals, spacing_of, tree_of
from ..geometry.similarity import Similarity

REACH = 45.0  # mm round the head; hair may stand that far off
UNPHOTOGRAPHED = 2.5 / 255  # scanners leave black what no camera saw


@dataclass(frozen=True, eq=False)
class Seen:
    points: Array
    normals: Array  # a cloud's have either sign
    colours: Array  # NaN where there is none


class MeshSource:
    def __init__(self, coloured: ColouredScan, points: Array, near: Array, skin: Array, normals: Array) -> None:
        self._coloured, self._kept = coloured, np.flatnonzero(near[coloured.scan.triangles].any(1))
        used, self._triangles = compacted(coloured.scan.triangles[self._kept])
        points = points[used]
        self._surface, self._normals = (
            NearestPoints(points, self._triangles, 0.7),
            vertex_normals(points, self._triangles),
        )
        first, second = seams_of(points, self._triangles).T
        self._normals[first] = self._normals[second] = self._normals[first] + self._normals[second]
        if np.median(dot(self._surface.to(skin, 2).normals, normals)) < 0:
            self._normals *= -1

    def at(self, points: Array) -> Seen:
        found = self._surface.to(points, 1)
        doubtful = np.flatnonzero(found.shares.min(1) <= 0)  # most points lie over the first triangle tried
        if len(doubtful):
            again = self._surface.to(points[doubtful], 5)
            for name in ("points", "triangle", "shares"):
                getattr(found, name)[doubtful] = getattr(again, name)
        normals = normalized(blended(self._normals, self._triangles[found.triangle], found.shares))
        return Seen(
            found.points, normals, _photographed(self._coloured.colours_at(self._kept[found.triangle], found.shares))
        )


class CloudSource:
    def __init__(self, points: Array, colours: Array | None) -> None:
        self._points, self._tree, self._colours = points, tree_of(points), colours
        self._spacing, self._normals = spacing_of(points, self._tree), np.zeros_like(points)

    def at(self, points: Array) -> Seen:
        distances, near = self._tree.query(points, 8)
        fresh = np.unique(near[~self._normals.any(1)[near]])
        self._normals[fresh] = plane_normals(self._points[self._tree.query(self._points[fresh], 16)[1]])
        weights = np.exp((distances[:, :1] ** 2 - distances**2) / (0.6 * self._spacing + 1e-6) ** 2)
        weights /= weights.sum(1, keepdims=True)
        signs = np.sign(dot(self._normals[near], self._normals[near[:, :1]]))
        normals, middles = (
            normalized(blended(self._normals, near, signs * weights)),
            blended(self._points, near, weights),
        )
        across = points - middles - dot(points - middles, normals)[:, None] * normals
        feet = middles + across * np.minimum(self._spacing / (length(across) + 1e-9), 1)[:, None]
        colours = np.full(points.shape, np.nan) if self._colours is None else blended(self._colours, near, weights)
        return Seen(feet, normals, _photographed(colours))


def source_of(
    coloured: ColouredScan, to_head: Similarity, head: Array, face: Array, normals: Array
) -> MeshSource | CloudSource:
    """In the head's mm. `face` flags the vertices that should lie on the scan."""
    points = to_head(coloured.scan.points)
    near = ((points > head.min(0) - REACH) & (points < head.max(0) + REACH)).all(1)
    if near.sum() < 20 or tree_of(head[face]).query(at_most(points[near], 5000))[0].min() > 5:
        raise InputError("The head does not lie on this scan. Choose the scan that it was fitted to, in its place.")
    if coloured.scan.is_mesh:
        return MeshSource(coloured, points, near, head[face][::8], normals[face][::8])
    return CloudSource(points[near], None if coloured.colours is None else coloured.colours[near])


def _photographed(colours: Array) -> Array:
    return np.where(colours.max(1, keepdims=True) > UNPHOTOGRAPHED, colours, np.nan)
