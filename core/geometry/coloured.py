"""A scan with its colour: images on its triangles, or a colour at each point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, freeze
from ..errors import InputError
from .scan import Scan


@dataclass(frozen=True, eq=False)
class ColouredScan:
    scan: Scan
    colours: Array | None  # (points, 3) sRGB from 0 to 1
    images: tuple[Array, ...]  # (rows, columns, 3) sRGB bytes, top row first
    image_of: Array  # for each triangle; -1 for none
    uvs: Array  # (triangles, 3, 2)

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def has_colour(self) -> bool:
        return self.colours is not None or bool((self.image_of >= 0).any())

    @classmethod
    def of(
        cls,
        points: ArrayLike,
        triangles: ArrayLike | None = None,
        *,
        colours: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        images: Sequence[Array] = (),
        image_of: ArrayLike = 0,
    ) -> ColouredScan:
        """As `Scan.of`. Where a triangle has an image, the points' colours do not count."""
        scan, finite = Scan.of(points, triangles), np.isfinite(np.asarray(points, float)).all(1)
        kept = finite[np.array([] if triangles is None else triangles, np.int64).reshape(-1, 3)].all(1)
        if colours is not None:
            if np.shape(colours) != (len(finite), 3):
                raise InputError("A scan's colours need red, green and blue for each of its points.")
            colours = np.nan_to_num(np.array(colours, np.float32))[finite].clip(0, 1)
        if uvs is None or not images:
            return cls(scan, colours, (), np.full(len(scan.triangles), -1), np.zeros((0, 3, 2), np.float32))
        chosen = np.broadcast_to(np.asarray(image_of, int), kept.shape)[kept]
        if np.shape(uvs) != (len(kept), 3, 2) or chosen.max(initial=0) >= len(images):
            raise InputError("A textured scan needs three UVs and one of its images for each triangle.")
        if not all(image.dtype == np.uint8 and image.shape[2:] == (3,) and image.size for image in images):
            raise InputError("A scan's images must be rows of red, green and blue bytes.")
        corners = np.nan_to_num(np.array(uvs, np.float32), posinf=0, neginf=0)[kept]
        return cls(scan, colours, tuple(images), chosen, corners)

    def colours_at(self, triangles: Array, shares: Array) -> Array:
        """NaN where the scan has no colour."""
        found = np.full((len(triangles), 3), np.nan, np.float32)
        if self.colours is not None:
            found[:] = np.einsum("nk,nkd->nd", shares, self.colours[self.scan.triangles[triangles]])
        for index, image in enumerate(self.images):
            own = self.image_of[triangles] == index
            found[own] = _bilinear(image, np.einsum("nk,nkd->nd", shares[own], self.uvs[triangles[own]])) / 255
        return found


def _bilinear(image: Array, uvs: Array) -> Array:
    """The image repeats."""
    rows, columns = image.shape[:2]
    x, y = uvs[:, 0] * columns - 0.5, (1 - uvs[:, 1]) * rows - 0.5
    left, top = np.floor(x).astype(np.int64), np.floor(y).astype(np.int64)
    across, down = (x - left)[:, None], (y - top)[:, None]
    upper, lower = (
        image[row % rows, left % columns] * (1 - across) + image[row % rows, (left + 1) % columns] * across
        for row in (top, top + 1)
    )
    return upper + down * (lower - upper)
