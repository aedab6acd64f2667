"""The small face on which the picker shows the next point."""

from __future__ import annotations

from functools import cache
from typing import Any

import gpu
import numpy as np

from ...core.arrays import Array
from ...core.formats.model import builtin_model
from ...core.geometry.raster import Window
from ...core.geometry.shading import shade_mesh

_WINDOW = Window(left=-84, bottom=-135, pixel=0.5, rows=360, columns=336)
_JAW = 0.2  # open enough to tell the lips' inner edges apart


@cache
def reference_face() -> tuple[Array, dict[str, tuple[float, float]]]:
    """The built-in model's mean face in RGB, bottom row first, and each landmark's place as shares of the picture."""
    model = builtin_model()
    shape = model.shape(expression=np.array([_JAW * (key == "jawOpen") for key in model.key_names]))
    shares = (_WINDOW.to_pixels(shape) + 0.5) / (_WINDOW.columns, _WINDOW.rows)
    places = {name: tuple(shares[vertex].tolist()) for name, vertex in model.template.landmarks.items()}
    return shade_mesh(shape, model.template.triangles, _WINDOW)[::-1], places


def new_texture() -> Any:
    """Only while drawing."""
    linear = (reference_face()[0] / 255) ** 2.2  # the editors encode what is drawn over them
    pixels = np.dstack([linear, np.ones(_WINDOW.shape)]).astype(np.float32).ravel()
    types: Any = gpu.types
    return types.GPUTexture(_WINDOW.shape[::-1], format="RGBA16F", data=types.Buffer("FLOAT", len(pixels), pixels))
