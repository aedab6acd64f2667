"""The gap between an upper and a lower rim: lips or lids."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..geometry.mesh import edges_of, interpolation, laplacian, length
from ..geometry.solvers import factorized
from .template import Template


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


LIP_OVERLAP = 0.15  # mm by which closed lips press together, so that no teeth glint between them


class LipSeal:
    """The smoothest vertical move of a cage that brings the rims of the lips to the same height."""

    def __init__(self, template: Template, stencil: sparse.csr_matrix, cage_quads: Array, shape: Array) -> None:
        upper, lower, count = template.rims["lip_upper"], template.rims["lip_lower"], stencil.shape[1]
        self.gap = gap_matrix(shape, upper, lower)
        self._near = np.flatnonzero(length((shape[:count] - shape[upper].mean(0)) / [55, 30, 45]) < 1)
        stretch = laplacian(edges_of(cage_quads)[0], count)
        resistance = (stretch @ stretch + 0.3 * stretch + 0.004 * sparse.identity(count)).tocsr()
        levers = (self.gap @ stencil)[:, self._near]
        self._pull, self._count = 300 * levers.T, count
        self._solve = factorized(self._pull @ levers + resistance[self._near][:, self._near])

    def closing(self, gaps: Array) -> Array:
        """The cage's change in Y that takes away these gaps (one column for each shape)."""
        change = np.zeros((self._count, *gaps.shape[1:]))
        change[self._near] = self._solve(-self._pull @ gaps)
        return change
