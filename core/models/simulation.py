"""Simulated people and simulated range scans of them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.mesh import compacted
from ..geometry.raster import Window, rasterize
from ..geometry.scan import Scan
from .eyes import clear_of_eyeballs
from .model import FaceModel

SAMPLE_SEED = 23
SAMPLE_EXPRESSION = {"mouthSmile": 0.6, "cheekSquint": 0.2}


def simulated_head(model: FaceModel, seed: int, expression: Array | None = None) -> Array:
    """A random person's vertices in mm."""
    identity = 0.75 * np.random.default_rng(seed).standard_normal(model.cage.identity_count).clip(-2, 2)
    return clear_of_eyeballs(model.template, model.shape(identity, expression))


def range_scan(vertices: Array, triangles: Array, spacing: float = 0.9, noise: float = 0.05, seed: int = 0) -> Scan:
    """What a scanner that looks along -Z sees: a grid of depths, meshed except across steps."""
    window = Window.around(vertices, spacing)
    seen = rasterize(vertices, triangles, window)
    depth = seen.depth + np.random.default_rng(seed).normal(0, noise, len(seen.depth))
    points = np.c_[window.to_plane(np.stack(np.divmod(seen.cell, window.columns)[::-1], 1)), depth]
    grid = np.full(window.shape, -1)
    grid.flat[seen.cell] = np.arange(len(points))
    quads = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], 2).reshape(-1, 4)
    quads = quads[(quads >= 0).all(1)]
    used, quads = compacted(quads[np.ptp(depth[quads], axis=1) < 7 * spacing])
    return Scan(points[used], np.r_[quads[:, :3], quads[:, [0, 2, 3]]])


def sample_scan(model: FaceModel) -> Scan:
    """The simulated scan that newcomers try first: a slight smile, in mm, upright and facing +Z."""
    head = simulated_head(model, SAMPLE_SEED, model.weights(**SAMPLE_EXPRESSION))
    return range_scan(head, model.template.triangles)
