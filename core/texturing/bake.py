"""The whole job: a head on its scan in, images out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..fitting.head import Head
from ..geometry.coloured import ColouredScan
from ..geometry.mesh import dot, length, normalized, smoothstep, vertex_areas, vertex_normals
from ..geometry.points import blended
from ..geometry.raster import Fragments
from ..geometry.similarity import Similarity
from ..progress import Progress, Work, within
from .atlas import Atlas, margin_sources
from .coat import Coat, coat_of
from .source import CloudSource, MeshSource, source_of

FLAT = (0.5, 0.5, 1.0)


@dataclass(frozen=True)
class BakeSettings:
    size: int = 2048  # texels along each side
    colour: bool = True
    normals: bool = False

    def __post_init__(self) -> None:
        if not 64 <= self.size <= 8192:
            raise InputError(f"A texture of {self.size} texels is out of range. Choose from 64 to 8192.")
        if not (self.colour or self.normals):
            raise InputError("There is nothing to bake. Choose the colour, the normal map or both.")


@dataclass(frozen=True, eq=False)
class Textures:
    """Images by UDIM tile, of which most heads have only 1001: (size, size, 3) bytes, top row first."""

    colour: Mapping[int, Array]  # sRGB
    normals: Mapping[int, Array]  # in tangent space, green up
    seen: float  # the share of the face's area that comes from the scan

    def summary(self) -> list[str]:
        return [f"Face textured from the scan: {self.seen:.0%}"]


def baked(head: Head, vertices: Array, scan: ColouredScan, settings: BakeSettings) -> Work[Textures]:
    """`vertices` are the head's as it lies on the scan."""
    template, face = head.template, head.template.regions["face"] & ~head.template.regions["never_visible"]
    if np.shape(vertices) != head.neutral.shape:
        raise InputError("These vertices are not this head's. Give those of its fit, or of a frame of its take.")
    if settings.colour and not scan.has_colour:
        raise InputError("The scan has no image texture and no vertex colours. Use one that has, or bake normals only.")
    yield Progress(0, "Reading the scan")
    atlas, to_head = Atlas(template, settings.size), Similarity.between(head.neutral[face], vertices[face]).inverse()
    shape = to_head(vertices)
    normals = vertex_normals(shape, template.quads)
    yield Progress(0.02, "Reading the scan")
    source = source_of(scan, to_head, shape, face, normals)
    coat = yield from within(coat_of(template, shape, normals, source), 0.05, 0.15)
    painter = _Painter(atlas, source, coat, normals, atlas.tangents(shape, normals) if settings.normals else None)
    colour, relief, spans = {}, {}, np.linspace(0.15, 1, len(atlas.tiles) + 1)
    for index, tile in enumerate(atlas.tiles):
        both = yield from within(painter.tile(tile, np.median(coat.fallback[face], 0)), spans[index], spans[index + 1])
        colour[tile], relief[tile] = np.ascontiguousarray(both[::-1, :, :3]), np.ascontiguousarray(both[::-1, :, 3:])
    seen = np.average(coat.trust[face], weights=vertex_areas(shape, template.quads)[face])
    return Textures(colour if settings.colour else {}, relief if settings.normals else {}, float(seen))


@dataclass(frozen=True, eq=False)
class _Painter:
    atlas: Atlas
    source: MeshSource | CloudSource
    coat: Coat
    normals: Array
    tangents: tuple[Array, Array] | None

    def tile(self, tile: int, background: Array) -> Work[Array]:
        """Colour and normal, lowest row first."""
        size = self.atlas.size
        image, covered = np.tile(_bytes(np.r_[background, FLAT]), (size, size, 1)), np.zeros((size, size), bool)
        for texels in self.atlas.strips(tile):
            if len(texels.cell):
                yield Progress(0.95 * texels.cell[0] / size**2, "Baking")
                image.reshape(-1, 6)[texels.cell], covered.ravel()[texels.cell] = _bytes(self._values(texels)), True
        for empty, nearest in margin_sources(covered):
            yield Progress(0.95, "Filling the margins")
            image[empty] = image[nearest]
        return image

    def _values(self, texels: Fragments) -> Array:
        corners, coat = self.atlas.triangles[texels.triangle], self.coat
        values = np.c_[blended(coat.fallback, corners, texels.weights), np.tile(FLAT, (len(corners), 1))]
        trust = blended(coat.trust[:, None], corners, texels.weights)
        shown = np.flatnonzero(trust > 0)
        if not len(shown):
            return values
        corners, shares, trust = corners[shown], texels.weights[shown], trust[shown]
        points = blended(coat.points, corners, shares)
        seen = self.source.at(points)
        values[shown, :3] += trust * np.nan_to_num(seen.colours - values[shown, :3])
        if self.tangents:
            owners, up = texels.triangle[shown], normalized(blended(self.normals, corners, shares))
            along = np.einsum("nk,nkd->nd", shares, self.tangents[0][owners])
            along = normalized(along - dot(along, up)[:, None] * up)
            across = self.tangents[1][owners, None] * np.cross(up, along)
            local = np.stack([dot(seen.normals, axis) for axis in (along, across, up)], 1)
            if isinstance(self.source, CloudSource):
                local *= np.sign(local[:, 2:])
            # Relief is what is fine and lies on the head; a steep or distant surface is something else.
            weight = trust[:, 0] * smoothstep(local[:, 2], 0.4, 0.75) * smoothstep(length(seen.points - points), 2.5, 1)
            values[shown, 3:] = 0.5 + 0.5 * normalized([0, 0, 1] + weight[:, None] * (local - [0, 0, 1]))
        return values


def _bytes(values: Array) -> Array:
    return np.rint(255 * values.clip(0, 1)).astype(np.uint8)
