"""A shape space in which an expression depends on the face (thesis 3.4).

The Tucker2 model (eq. 3.16) is multiplied out round the mean identity and the neutral expression. That leaves a
linear space and one bilinear term, and avoids the singularity at zero weights (4.2.1).
"""

from __future__ import annotations

from dataclasses import dataclass

from scipy import sparse

from ..arrays import Array, freeze
from .linear import LinearSpace, combined, sampled


@dataclass(frozen=True, eq=False)
class MultilinearSpace:
    linear: LinearSpace
    coupling: Array  # (points, 3, modes, components): how each expression mode changes with identity
    mixing: Array  # (modes, weights): how much of each mode an expression weight holds

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def identity_count(self) -> int:
        return self.linear.identity_count

    def shape(self, identity: Array, expression: Array) -> Array:
        shape = self.linear.shape(identity, expression)
        if identity.any() and expression.any():
            shape += combined(combined(self.coupling, identity), self.mixing @ expression)
        return shape

    def derivatives(self, identity: Array, expression: Array) -> tuple[Array, Array]:
        by_identity = (self.mixing @ expression).astype(self.coupling.dtype) @ self.coupling
        by_expression = combined(combined(self.coupling, identity), self.mixing)
        return self.linear.identity + by_identity, self.linear.expression + by_expression

    def at(self, weights: sparse.csr_matrix) -> MultilinearSpace:
        return MultilinearSpace(self.linear.at(weights), sampled(weights, self.coupling), self.mixing)
