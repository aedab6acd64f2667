"""Height maps of point sets, seen from +Z."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .raster import Window, z_buffer


def height_map(points: Array, window: Window, spacing: float) -> Array:
    """The front surface's Z in each pixel, NaN where there is none. `spacing` is that of the points."""
    inside, cell = window.cells(points)
    x, y, z = points.T.take(inside, axis=1)
    front = z_buffer(cell, z, window.rows * window.columns).reshape(window.shape)
    gaps = int(np.clip(np.ceil(spacing / window.pixel - 0.5), 1, 4))  # pixels to bridge between points
    # A closing hides what shows from behind through the gaps, and leaves true steps where they are.
    closed = -_grown(-_grown(front, gaps), gaps)
    visible = z > np.maximum(front - 4, closed - 14).ravel()[cell]

    pixels, depth = np.array([x[visible] - window.left, y[visible] - window.bottom]) / window.pixel + 1, z[visible]
    low = pixels.astype(np.int64)
    (u, v), padded = pixels - low, (window.rows + 2, window.columns + 2)
    corner = ((low[1] * padded[1] + low[0])[None] + np.array([[0], [1], [padded[1]], [padded[1] + 1]])).ravel()
    shares = np.array([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v])
    weight, total = (
        np.bincount(corner, values.ravel(), padded[0] * padded[1]).reshape(padded)[1:-1, 1:-1]
        for values in (shares, shares * depth)
    )
    for _ in range(gaps):
        share = 0.05 if gaps == 1 else 1.0
        weight, total = weight + share * blurred(weight), total + share * blurred(total)
    return np.where(np.isfinite(closed) & (weight > 0), total / np.maximum(weight, 1e-30), np.nan)


def blurred(image: Array, passes: int = 1) -> Array:
    """Binomial blur over the last two axes; each pass adds half a pixel squared of variance."""
    for _ in range(passes):
        wide = np.pad(image, [(0, 0)] * (image.ndim - 2) + [(1, 1), (1, 1)])
        rows = wide[..., :-2, :] + 2 * wide[..., 1:-1, :] + wide[..., 2:, :]
        image = (rows[..., :-2] + 2 * rows[..., 1:-1] + rows[..., 2:]) / 16
    return image


def _grown(image: Array, steps: int) -> Array:
    for _ in range(steps):
        wide = np.pad(image, 1, constant_values=-np.inf)
        rows = np.maximum(np.maximum(wide[:-2], wide[2:]), wide[1:-1])
        image = np.maximum(np.maximum(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])
    return image
