"""A size's heads and its mask, drawn at one scale."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..geometry.raster import Window
from ..geometry.shading import CLAY, shade_mesh
from ..progress import Progress, Work
from .design import Size
from .gaps import gap_colours
from .headforms import Solid
from .masks import CUSHION_ROWS, OUTER_CUSHION_ROWS, SPOKES, Mask

_WINDOW = Window(left=-135, bottom=-160, pixel=0.9, rows=330, columns=300)
_PIVOT = np.array([0, 0, -55])
SHELL = (0.75, 0.8, 0.85)


def size_picture(size: Size) -> Work[Array]:
    """Each head, and then the mask from the front and from the side."""
    views = [(solid, None, 25) for solid in size.headforms.values()]
    pictures = []
    for solid, colours, degrees in [*views, *_worn(size)]:
        yield Progress(1, f"Drawing {size.name}")
        turn = Rotation.from_euler("y", -degrees, degrees=True).as_matrix().T
        pictures.append(shade_mesh((solid.vertices - _PIVOT) @ turn, solid.triangles, _WINDOW, colours))
    return np.hstack(pictures)


def mask_colours(mask: Mask, gaps: Array) -> Array:
    """sRGB for each vertex: the gap, on both sides of the cushion."""
    colours = np.tile(SHELL, (len(mask.solid.vertices) // SPOKES, SPOKES, 1))
    colours[:CUSHION_ROWS] = colours[-OUTER_CUSHION_ROWS:] = gap_colours(gaps)
    return colours.reshape(-1, 3)


def _worn(size: Size) -> list[tuple[Solid, Array, int]]:
    if size.mask is None or size.gaps is None:
        return []
    head, mask = size.headforms[size.chosen], size.mask.solid
    both = Solid(np.r_[head.vertices, mask.vertices], np.r_[head.triangles, mask.triangles + len(head.vertices)])
    colours = np.r_[np.tile(CLAY, (len(head.vertices), 1)), mask_colours(size.mask, size.gaps)]
    return [(both, colours, 0), (both, colours, 65)]
