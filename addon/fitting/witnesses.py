"""Keep stored points in place when Apply Transform or Set Origin moves a mesh's data, or an image is resized."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import bpy

_COUNT = 16

Places = Mapping[str, tuple[float, ...]]


def witnesses_of(owner: Any) -> list[float]:
    """An image's size, or the coordinates of a few vertices from all over an object."""
    if isinstance(owner, bpy.types.Image):
        return [float(side) for side in owner.size]
    points = owner.data.vertices if owner.type == "MESH" else owner.data.points
    rows = sorted({row * len(points) // _COUNT for row in range(_COUNT)}) if len(points) else []
    return [value for row in rows for value in points[row].co]


def followed(places: Places, before: Sequence[float], owner: Any) -> Places:
    """The places, moved as the witnesses were if one affine map explains that. Editing some vertices is no such map."""
    now = witnesses_of(owner)
    if now == list(before) or len(now) != len(before):
        return places
    if isinstance(owner, bpy.types.Image):
        if not all((*now, *before)):  # its file is missing
            return places
        return {name: (x * now[0] / before[0], y * now[1] / before[1]) for name, (x, y) in places.items()}
    import numpy as np

    old, new = np.reshape(before, (-1, 3)), np.reshape(now, (-1, 3))
    finite = np.isfinite(old + new).all(1)
    if finite.sum() < _COUNT / 2:
        return places
    old, new = old[finite], new[finite]
    start, end = old.mean(0), new.mean(0)
    linear, _, rank, _ = np.linalg.lstsq(old - start, new - end, rcond=1e-4)
    if rank < 3 or np.abs((old - start) @ linear + end - new).max() > 1e-3 * np.ptp(new, axis=0).max():
        return places
    return {name: tuple(((place - start) @ linear + end).tolist()) for name, place in places.items()}
