"""The texels of a head's UVs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from ..arrays import Array
from ..errors import InputError
from ..geometry.mesh import dot, length, normalized, summed
from ..geometry.raster import Fragments, Window, rasterize
from ..models.template import Template

MOST_TILES = 10
STRIP = 60_000  # texels in one step


class Atlas:
    def __init__(self, template: Template, size: int) -> None:
        if not len(template.uvs):
            raise InputError("This head has no UVs to hold a texture. Unwrap the mesh, and wrap or import it again.")
        halves = np.array([[0, 1, 2], [0, 2, 3]])
        triangles, corners = (array[:, halves].reshape(-1, 3) for array in (template.quads, template.quad_uvs))
        real, regions = triangles[:, 1] != triangles[:, 2], template.regions
        self.triangles, self._corners, self._uvs, self.size = triangles[real], corners[real], template.uvs, size
        # Parts with materials of their own may overlap the skin's UVs. The skin wins.
        rank = regions["skin"] * 1.0 + (regions["skin"] & ~regions["never_visible"]) + regions["face"]
        self._rank = rank[self.triangles].mean(1)
        self._tile = np.floor(self._uvs[self._corners].mean(1)).astype(int)
        self.tiles = {1001 + u + 10 * v: (u, v) for u, v in np.unique(self._tile[self._rank > 1.9], axis=0).tolist()}
        if len(self.tiles) > MOST_TILES or not all(0 <= u < 10 and v >= 0 for u, v in self.tiles.values()):
            raise InputError(f"The skin's UVs lie outside the UDIM grid or in over {MOST_TILES} tiles. Repack them.")

    def strips(self, tile: int) -> Iterator[Fragments]:
        """Cells count through the whole tile, from its lowest row."""
        own, size = np.flatnonzero((self._tile == self.tiles[tile]).all(1)), self.size
        flat = (self._uvs[self._corners[own]] - self.tiles[tile]) * size
        lowest, highest, rows = flat[..., 1].min(1), flat[..., 1].max(1), max(STRIP // size, 1)
        for first in range(0, size, rows):
            met = np.flatnonzero((highest >= first) & (lowest <= first + rows))
            corners = np.c_[flat[met].reshape(-1, 2), self._rank[own[met]].repeat(3)]
            window = Window(0.5, first + 0.5, 1, min(rows, size - first), size)
            found = rasterize(corners, np.arange(len(corners)).reshape(-1, 3), window)
            yield Fragments(found.cell + first * size, own[met[found.triangle]], found.weights, found.depth)

    def tangents(self, vertices: Array, normals: Array) -> tuple[Array, Array]:
        """(triangles, 3, 3) along U, and each triangle's handedness; averaged by angle, as MikkTSpace does."""
        corners, uvs = vertices[self.triangles], self._uvs[self._corners]
        sides, steps = corners[:, 1:] - corners[:, :1], uvs[:, 1:] - uvs[:, :1]
        signs = np.where(steps[:, 0, 0] * steps[:, 1, 1] >= steps[:, 0, 1] * steps[:, 1, 0], 1, -1)
        along = (signs[:, None] * (steps[:, 1, 1:] * sides[:, 0] - steps[:, 0, 1:] * sides[:, 1]))[:, None]
        upright = normals[self.triangles]
        along = normalized(along - dot(along, upright)[..., None] * upright)
        ahead, behind = (np.roll(corners, shift, 1) - corners for shift in (1, -1))
        angles = np.arctan2(length(np.cross(ahead, behind)), dot(ahead, behind))
        place = np.unique(self._uvs.round(6), axis=0, return_inverse=True)[1].ravel()[self._corners]
        shared = np.unique((self.triangles * len(self._uvs) + place) * signs[:, None], return_inverse=True)[1].ravel()
        totals = summed(shared, (along * angles[..., None]).reshape(-1, 3), shared.max() + 1)
        return normalized(totals[shared]).reshape(-1, 3, 3), signs


def margin_sources(covered: Array) -> Iterator[tuple[tuple[Array, Array], tuple[Array, Array]]]:
    """Strip by strip, the empty texels near an island and the covered ones nearest to them."""
    margin, rows = max(len(covered) // 64, 4), max(4 * STRIP // len(covered), 64)
    for first in range(0, len(covered), rows):
        start = max(first - margin, 0)
        if (part := covered[start : first + rows + margin]).any():
            distances, nearest = ndimage.distance_transform_edt(~part, return_indices=True)
            row, column = np.nonzero(((distances > 0) & (distances <= margin))[first - start :][:rows])
            from_row, from_column = nearest[:, row + first - start, column]
            yield (row + first, column), (from_row + start, from_column)
