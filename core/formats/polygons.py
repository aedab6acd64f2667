"""Polygons as files list them: the number of corners of each, and all corners end to end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from . import limits


class Skimmed(NamedTuple):
    """A mesh file of which only the vertices were parsed."""

    points: Array
    faces: bytes  # equal in two files only if their faces are


def triangulate(sizes: Array, corners: Array) -> Array:
    """Fan out polygons whose corners are listed end to end. Those with fewer than three corners are dropped."""
    if (sizes == 3).all():
        return corners.reshape(-1, 3)
    if (sizes == 4).all():
        return corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    sizes = sizes.astype(np.int64)
    fans = np.maximum(sizes - 2, 0)
    limits.FACES.check(fans.sum())
    first = np.repeat(np.cumsum(sizes) - sizes, fans)
    step = np.arange(len(first)) - np.repeat(np.cumsum(fans) - fans, fans)
    return np.stack([corners[first], corners[first + step + 1], corners[first + step + 2]], axis=1)
