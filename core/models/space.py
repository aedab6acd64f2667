"""What all shape spaces have in common."""

from __future__ import annotations

from typing import Protocol

from scipy import sparse

from ..arrays import Array


class ShapeSpace(Protocol):
    """Points as a function of identity (in standard deviations) and expression weights."""

    @property
    def identity_count(self) -> int: ...

    def shape(self, identity: Array, expression: Array) -> Array:
        """The points, (n, 3) in mm."""

    def derivatives(self, identity: Array, expression: Array) -> tuple[Array, Array]:
        """Of the points by identity and by expression, each (n, 3, coefficients)."""

    def at(self, weights: sparse.csr_matrix) -> ShapeSpace:
        """The space of these weighted sums of the points."""
