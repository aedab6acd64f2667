"""A shape space that is linear in identity and in expression (thesis 3.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array, freeze


@dataclass(frozen=True, eq=False)
class LinearSpace:
    mean: Array  # (points, 3) mm
    identity: Array  # (points, 3, components) mm for one standard deviation
    expression: Array  # (points, 3, keys) mm for a weight of 1

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def identity_count(self) -> int:
        return self.identity.shape[2]

    def shape(self, identity: Array, expression: Array) -> Array:
        return self.mean + _combined(self.identity, identity) + _combined(self.expression, expression)

    def derivatives(self, identity: Array, expression: Array) -> tuple[Array, Array]:
        return self.identity, self.expression

    def at(self, weights: sparse.csr_matrix) -> LinearSpace:
        single = weights.astype(np.float32)
        identity, expression = (
            (single @ basis.reshape(len(basis), -1)).reshape(weights.shape[0], *basis.shape[1:])
            for basis in (self.identity, self.expression)
        )
        return LinearSpace(weights @ self.mean, identity, expression)


def _combined(basis: Array, coefficients: Array) -> Array:
    return (basis.reshape(-1, basis.shape[2]) @ coefficients.astype(basis.dtype)).reshape(-1, 3)
