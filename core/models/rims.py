"""The gap between an upper and a lower rim: lips or lids."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..geometry.mesh import interpolation


def along_rim(shape: Array, rim: Array, x: Array) -> sparse.csr_matrix:
    """The matrix from vertices to the rim's points at these sideways positions."""
    order = rim[np.argsort(shape[rim, 0], kind="stable")]
    place = np.interp(x, shape[order, 0], np.arange(len(order)))
    before = np.minimum(place.astype(int), len(order) - 2)
    share = place - before
    return interpolation(np.c_[order[before], order[before + 1]], np.c_[1 - share, share], len(shape))


def gap_matrix(shape: Array, upper: Array, lower: Array) -> sparse.csr_matrix:
    """The matrix from vertices to the vectors that reach each upper vertex from the lower rim beneath it."""
    above = interpolation(upper[:, None], np.ones((len(upper), 1)), len(shape))
    return above - along_rim(shape, lower, shape[upper, 0])
