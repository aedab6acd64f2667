"""What all heads of one model share: faces, UVs and named parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType

import numpy as np

from ..arrays import Array, freeze
from ..geometry.mesh import edges_of, triangulated

FACE68 = tuple(f"face68_{index}" for index in range(68))


@dataclass(frozen=True, eq=False)
class Template:
    quads: Array
    uvs: Array
    quad_uvs: Array  # for each corner, a row of `uvs`
    landmarks: Mapping[str, int]  # name -> vertex
    regions: Mapping[str, Array]  # name -> one flag for each vertex
    rims: Mapping[str, Array]  # "lip_upper", "lid_lower_left", ... -> vertices from corner to corner

    def __post_init__(self) -> None:
        freeze(self)
        for name in ("landmarks", "regions", "rims"):
            object.__setattr__(self, name, MappingProxyType(dict(getattr(self, name))))

    @property
    def vertex_count(self) -> int:
        return len(self.regions["skin"])

    @cached_property
    def triangles(self) -> Array:
        return triangulated(self.quads)

    @cached_property
    def edges(self) -> Array:
        return edges_of(self.quads)[0]

    def vertices_of(self, landmarks: tuple[str, ...]) -> Array:
        return np.array([self.landmarks[name] for name in landmarks], int)
