"""A mesh as its maker built it: quads, triangles and UVs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, freeze
from ..errors import InputError
from .mesh import triangulated


@dataclass(frozen=True, eq=False)
class Mesh:
    points: Array  # (n, 3) float64, finite
    quads: Array  # (faces, 4); a triangle repeats its last corner
    uvs: Array  # (u, 2); none if the mesh has no UVs
    quad_uvs: Array  # for each corner, a row of `uvs`; (0, 4) if there are none

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def triangles(self) -> Array:
        return triangulated(self.quads)

    @classmethod
    def of(
        cls, points: Array, sizes: Array, corners: Array, uvs: Array | None = None, corner_uvs: Array | None = None
    ) -> Mesh:
        """From polygons whose corners are listed end to end. Those of over four corners are fanned into quads."""
        points, sizes, corners = np.array(points, float), np.asarray(sizes, np.int64), np.asarray(corners, np.int64)
        if not np.isfinite(points).all():
            raise InputError("Some vertices have no finite coordinates. Export the mesh again.")
        if not (sizes >= 3).any():
            raise InputError("The mesh has no faces, and a model needs a surface. Export it with its faces.")
        if corners.min() < 0 or corners.max() >= len(points):
            raise InputError("The mesh's faces refer to vertices that it does not have. Export it again.")
        fans = np.where(sizes < 3, 0, (sizes - 1) // 2)
        step = np.arange(fans.sum()) - np.repeat(np.cumsum(fans) - fans, fans)
        places = np.minimum(np.c_[0 * step, 2 * step[:, None] + [1, 2, 3]], np.repeat(sizes - 1, fans)[:, None])
        places += np.repeat(np.cumsum(sizes) - sizes, fans)[:, None]
        if uvs is None or corner_uvs is None:
            return cls(points, corners[places], np.empty((0, 2)), np.empty((0, 4), np.int64))
        return cls(points, corners[places], np.array(uvs, float), np.asarray(corner_uvs, np.int64)[places])
