"""Read a roughly frontal height map with a small U-Net: landmarks, what each pixel shows, and expression."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Array
from ..geometry.heights import blurred, height_map
from ..geometry.raster import Window

# In mm, with the nose tip at the origin.
WINDOW = Window(left=-83.25, bottom=-110.25, pixel=1.5, rows=128, columns=112)
NEAR, FAR = 50.0, -115.0
OTHER, SKIN, EYEBALL, MOUTH = range(4)  # what a pixel shows; hair, hands and glasses are OTHER
CHANNELS = 5


@dataclass(frozen=True, eq=False)
class Reading:
    heights: Array  # on WINDOW
    landmarks: Array  # the usual 68, (68, 3)
    spreads: Array  # the error that the network expects in each coordinate, mm
    classes: Array  # probabilities at half of WINDOW's resolution, (rows, columns, 4)
    expression: Array  # ARKit weights

    def chances(self, points: Array) -> Array:
        """For each class and point, how likely the point shows it; zeros where the reading does not reach."""
        inside, cell = WINDOW.cells(points)
        classes = blurred(self.classes.transpose(2, 0, 1).repeat(2, 1).repeat(2, 2))
        classes = (classes / classes.sum(0)).reshape(len(classes), -1)
        # Steep slopes span much depth in one pixel; what lies far behind the front is another surface.
        in_front = np.abs(points[inside, 2] - self.heights.ravel()[cell]) < 9
        chances = np.zeros((len(classes), len(points)))
        chances[:, inside[in_front]] = classes[:, cell[in_front]]
        return chances


def front_view(points: Array, spacing: float) -> Array:
    return height_map(points.T.compress((points[:, 2] < NEAR) & (points[:, 2] > FAR), 1).T, WINDOW, spacing)


def features(heights: Array) -> Array:
    """Coverage, depth, two slopes and fine relief, on a new last axis."""
    covered = np.isfinite(heights).astype(np.float32)
    depth = np.nan_to_num(heights).astype(np.float32)
    smooth = blurred(depth, 2) / np.maximum(blurred(covered, 2), 1e-6)
    slopes = np.gradient(np.where(covered > 0, depth, smooth), axis=(-2, -1))
    squashed = [value / (1 + np.abs(value)) for value in (slopes[0] / 1.5, slopes[1] / 1.5, (depth - smooth) / 0.4)]
    return np.stack([covered, depth / 40 + 0.8, *(2 * value for value in squashed)], -1) * covered[..., None]


def grid_positions() -> Array:
    """X and Y of the cells of the network's quarter-resolution output."""
    rows, columns = np.mgrid[: WINDOW.rows // 4, : WINDOW.columns // 4]
    return WINDOW.to_plane(np.c_[columns.ravel(), rows.ravel()] * 4 + 1.5).astype(np.float32)


def read_face(network: Mapping[str, Array], heights: Array) -> Reading:
    """Mirrors `tools/training/reader.py`, with batch normalization folded into the weights."""

    def layer(name: str, image: Array, stride: int = 1) -> Array:
        kernel = network[f"{name}.weight"]
        size = len(kernel)
        if size > 1:
            rows = sliding_window_view(np.pad(image, ((1, 1), (1, 1), (0, 0))), size, 0)
            image = sliding_window_view(rows, size, 1)[::stride, ::stride].transpose(0, 1, 3, 4, 2)
        flat = image.reshape(image.shape[0] * image.shape[1], -1) @ kernel.reshape(-1, kernel.shape[3])
        return (flat + network[f"{name}.bias"]).reshape(*image.shape[:2], -1)

    def block(name: str, image: Array) -> Array:
        image = np.maximum(image, 0)
        return np.maximum(image + layer(name, image), 0)

    def doubled(image: Array) -> Array:
        return image.repeat(2, 0).repeat(2, 1)

    half = np.maximum(layer("down2", features(heights), 2), 0)
    quarter = block("block4", layer("down4", half, 2))
    eighth = block("block8", layer("down8", quarter, 2))
    coarse = block("block16b", block("block16a", layer("down16", eighth, 2)))
    coarse = coarse + layer("context", coarse.mean((0, 1), keepdims=True))
    eighth = block("merge8", eighth + doubled(layer("up8", coarse)))
    quarter = block("merge4", layer("skip4", quarter) + doubled(layer("up4", eighth)))

    attention = _softmax(layer("heat", quarter).reshape(-1, 68).T)
    pooled = attention @ quarter.reshape(-1, quarter.shape[2])
    values = np.einsum("lc,lcv->lv", pooled, network["point.weight"]) + network["point.bias"]
    landmarks = np.c_[attention @ grid_positions() + values[:, :2], 10 * values[:, 2]]
    classes = _softmax(layer("classes", np.maximum(layer("skip2", half) + doubled(layer("up2", quarter)), 0)))
    expression = pooled.ravel() @ network["expression.weight"] + network["expression.bias"]
    spreads = np.exp(values[:, 3:].clip(-2, 4))
    return Reading(heights, landmarks.astype(float), spreads.astype(float), classes, expression.clip(0, 1))


def _softmax(logits: Array) -> Array:
    odds = np.exp(logits - logits.max(-1, keepdims=True))
    return odds / odds.sum(-1, keepdims=True)
