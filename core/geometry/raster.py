"""Orthographic z-buffers of triangles, seen from +Z."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Window:
    """A pixel grid in the XY plane. Row 0 is the lowest; `left` and `bottom` are the first pixel's centre."""

    left: float
    bottom: float
    pixel: float
    rows: int
    columns: int

    @classmethod
    def around(cls, points: Array, pixel: float) -> Window:
        low, high = points[:, :2].min(0), points[:, :2].max(0)
        columns, rows = ((high - low) / pixel).astype(int) + 2
        return cls(float(low[0]), float(low[1]), pixel, int(rows), int(columns))

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    def to_pixels(self, points: Array) -> Array:
        """Fractional column and row of each point."""
        return (points[..., :2] - np.array([self.left, self.bottom])) / self.pixel

    def to_plane(self, pixels: Array) -> Array:
        return pixels * self.pixel + np.array([self.left, self.bottom])

    def cells(self, points: Array) -> tuple[Array, Array]:
        """Which points fall in the window, and the flat pixel index of those that do."""
        column = np.rint((points[:, 0] - self.left) / self.pixel)
        row = np.rint((points[:, 1] - self.bottom) / self.pixel)
        inside = np.flatnonzero((column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows))
        return inside, (row[inside] * self.columns + column[inside]).astype(np.int64)


@dataclass(frozen=True)
class Fragments:
    """The nearest surface in each covered pixel."""

    cell: Array  # flat pixel index
    triangle: Array
    weights: Array  # barycentric
    depth: Array


def rasterize(vertices: Array, triangles: Array, window: Window) -> Fragments:
    pixels = window.to_pixels(vertices)
    x, y = (pixels[:, axis].take(triangles.T) for axis in range(2))
    left, bottom = np.maximum(np.ceil(x.min(0)), 0), np.maximum(np.ceil(y.min(0)), 0)
    width = np.minimum(np.floor(x.max(0)), window.columns - 1) - left + 1
    height = np.minimum(np.floor(y.max(0)), window.rows - 1) - bottom + 1
    area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
    drawn = np.flatnonzero((width > 0) & (height > 0) & (np.abs(area) > 1e-12))
    left, bottom, width, height = (value[drawn].astype(np.int64) for value in (left, bottom, width, height))
    x, y, area = x[:, drawn] - left, y[:, drawn] - bottom, area[drawn]

    # Two barycentric weights, as linear functions of a pixel's place in the triangle's box.
    boxes = width * height
    row, column = np.divmod(np.arange(boxes.sum()) - (np.cumsum(boxes) - boxes).repeat(boxes), width.repeat(boxes))
    first, second = (
        ((x[a] * y[b] - x[b] * y[a]) / area).repeat(boxes)
        + ((y[a] - y[b]) / area).repeat(boxes) * column
        + ((x[b] - x[a]) / area).repeat(boxes) * row
        for a, b in ((1, 2), (2, 0))
    )
    hit = np.flatnonzero((first >= -1e-9) & (second >= -1e-9) & (first + second <= 1 + 1e-9))

    owner, first, second = np.arange(len(drawn)).repeat(boxes)[hit], first[hit], second[hit]
    cell = (row[hit] + bottom[owner]) * window.columns + column[hit] + left[owner]
    z = vertices[:, 2].take(triangles[drawn].T)
    depth = z[2][owner] + first * (z[0] - z[2])[owner] + second * (z[1] - z[2])[owner]
    front = frontmost(cell, depth, window.rows * window.columns)
    weights = np.stack([first[front], second[front], 1 - first[front] - second[front]], 1)
    return Fragments(cell[front], drawn[owner[front]], weights, depth[front])


def z_buffer(cell: Array, depth: Array, cells: int) -> Array:
    """The greatest depth in each cell, minus infinity in an empty one."""
    front = np.full(cells, -np.inf, depth.dtype)
    np.maximum.at(front, cell, depth)
    return front


def frontmost(cell: Array, depth: Array, cells: int) -> Array:
    """For each occupied cell in order, the index of its entry with the greatest depth."""
    best = np.flatnonzero(depth == z_buffer(cell, depth, cells)[cell])
    winner = np.full(cells, -1)
    winner[cell[best]] = best
    return winner[winner >= 0]
