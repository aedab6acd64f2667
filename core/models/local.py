"""A small shape space for each wavelet coefficient of the face (thesis 3.3 and 5.1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array, freeze
from ..geometry.wavelets import WaveletGrid


@dataclass(frozen=True, eq=False)
class LocalSpaces:
    """One bilinear space of 3D vectors in each row. Weights are identity and then expression, in standard deviations.

    As in `MultilinearSpace`, they count from the mean identity and the neutral expression. PCA has no expression.
    """

    mean: Array  # (rows, 3)
    identity: Array  # (rows, 3, components)
    modes: Array  # (rows, 3, modes)
    coupling: Array  # (rows, 3, modes, components)
    centre: Array  # (rows, modes): the mean expression

    def __post_init__(self) -> None:
        freeze(self)

    def __getitem__(self, rows: Array | slice) -> LocalSpaces:
        return LocalSpaces(*(array[rows] for array in vars(self).values()))

    @property
    def identity_count(self) -> int:
        return self.identity.shape[2]

    def vectors(self, weights: Array) -> Array:
        identity, expression = np.split(weights, [self.identity_count], 1)
        return self.mean + applied(self.identity, identity) + applied(self._modes_of(identity), expression)

    def derivatives(self, weights: Array) -> Array:
        """(rows, 3, weights)."""
        identity, expression = np.split(weights, [self.identity_count], 1)
        by_identity = self.identity + np.einsum("kdmc,km->kdc", self.coupling, expression)
        return np.concatenate([by_identity, self._modes_of(identity)], 2)

    def _modes_of(self, identity: Array) -> Array:
        return self.modes + np.einsum("kdmc,kc->kdm", self.coupling, identity)


@dataclass(frozen=True, eq=False)
class WaveletModel:
    """Its coefficients are those of a face's offsets from the model's mean."""

    grid: WaveletGrid
    to_grid: sparse.csr_matrix  # the template's vertices -> grid points
    from_grid: sparse.csr_matrix  # and back, fading out at the grid's border
    spaces: LocalSpaces

    def coefficients(self, offsets: Array) -> Array:
        return self.grid.analysed(self.to_grid @ offsets)


def applied(matrices: Array, vectors: Array) -> Array:
    """Each matrix times its vector."""
    return np.einsum("kij,kj->ki", matrices, vectors)
