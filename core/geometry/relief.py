"""Meshes as height fields."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Array
from .raster import Window, rasterize

NOTHING = -1000.0  # the height where there is no surface


class Relief:
    """The height of the frontmost surface, seen from +Z."""

    def __init__(self, window: Window, heights: Array) -> None:
        self.window, self.heights = window, heights

    @classmethod
    def of(cls, shapes: Array, triangles: Array, window: Window) -> Relief:
        heights = np.full(window.rows * window.columns, NOTHING)
        for shape in shapes:
            seen = rasterize(shape, triangles, window)
            heights[seen.cell] = np.maximum(heights[seen.cell], seen.depth)
        return cls(window, heights.reshape(window.shape))

    def at(self, points: Array) -> Array:
        pixels = np.moveaxis(self.window.to_pixels(points), -1, 0)[::-1]
        return ndimage.map_coordinates(self.heights, pixels, order=1, cval=NOTHING)

    def grown(self, radius: float) -> Relief:
        """Everything within `radius` of the surface."""
        steps = np.arange(-int(radius / self.window.pixel), int(radius / self.window.pixel) + 1) * self.window.pixel
        ball = radius**2 - steps**2 - steps[:, None] ** 2
        return Relief(self.window, ndimage.grey_dilation(self.heights, None, ball >= 0, np.sqrt(ball.clip(0))))
