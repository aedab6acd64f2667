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
    expression: Array  # (points, 3, weights) mm for a weight of 1

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def identity_count(self) -> int:
        return self.identity.shape[2]

    def shape(self, identity: Array, expression: Array) -> Array:
        return self.mean + combined(self.identity, identity) + combined(self.expression, expression)

    def derivatives(self, identity: Array, expression: Array) -> tuple[Array, Array]:
        return self.identity, self.expression

    def at(self, weights: sparse.csr_matrix) -> LinearSpace:
        return LinearSpace(weights @ self.mean, sampled(weights, self.identity), sampled(weights, self.expression))


def combined(basis: Array, coefficients: Array) -> Array:
    """The basis times a vector or matrix of coefficients, along its last axis."""
    flat = basis.reshape(np.prod(basis.shape[:-1]), basis.shape[-1]) @ coefficients.astype(basis.dtype)
    return flat.reshape(*basis.shape[:-1], *coefficients.shape[1:])


def sampled(weights: sparse.spmatrix, basis: Array) -> Array:
    """Weighted sums of the basis along its first axis."""
    flat = weights.astype(basis.dtype) @ basis.reshape(len(basis), basis[0].size)
    return flat.reshape(weights.shape[0], *basis.shape[1:])
