"""Clay pictures of meshes and clouds, for previews without Blender."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .mesh import normalized, vertex_normals
from .raster import Window, frontmost, rasterize

BACKGROUND = (0.16, 0.17, 0.19)
CLAY = (0.85, 0.83, 0.8)
_KEY_LIGHT = normalized(np.array([-0.45, 0.55, 0.7]))


def shade_mesh(vertices: Array, triangles: Array, window: Window, colours: Array | None = None) -> Array:
    """An 8-bit RGB picture, top row first. Both sides of a face are lit."""
    seen = rasterize(vertices, triangles, window)
    corners, weights = triangles[seen.triangle], seen.weights[:, :, None]
    normals = normalized((vertex_normals(vertices, triangles)[corners] * weights).sum(1))
    albedo = np.array(CLAY) if colours is None else (colours[corners] * weights).sum(1)
    return _picture(window, seen.cell, normals, albedo)


def shade_cloud(points: Array, normals: Array, window: Window, radius: float) -> Array:
    """The same for points, each drawn as a small tilted disc."""
    steps = np.arange(-int(radius / window.pixel) - 1, int(radius / window.pixel) + 2) * window.pixel
    disc = np.array([(x, y, 0) for x in steps for y in steps if np.hypot(x, y) <= max(radius, window.pixel)])
    slope = np.clip(-normals * np.sign(normals[:, 2:]) / np.maximum(np.abs(normals[:, 2:]), 1e-6), -2, 2)
    spots = points[:, None] + disc
    spots[:, :, 2] += slope @ disc.T - np.linalg.norm(disc, axis=1)
    inside, cell = window.cells(spots.reshape(-1, 3))
    front = frontmost(cell, spots[:, :, 2].ravel()[inside], window.rows * window.columns)
    return _picture(window, cell[front], normals[inside[front] // len(disc)], np.array(CLAY))


def _picture(window: Window, cell: Array, normals: Array, albedo: Array) -> Array:
    facing = normals * np.where(normals[:, 2:] < 0, -1, 1)
    light = 0.1 + 0.3 * facing[:, 2] + 0.65 * np.maximum(facing @ _KEY_LIGHT, 0)
    picture = np.tile(BACKGROUND, (window.rows * window.columns, 1))
    picture[cell] = light[:, None] * albedo
    return (255 * picture.clip(0, 1)).astype(np.uint8).reshape(*window.shape, 3)[::-1]
