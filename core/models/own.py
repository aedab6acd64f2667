"""A model's own mesh. Algorithms work on the built-in head's mesh, which carries it."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array, freeze
from ..geometry.mesh import dot
from ..geometry.transfer import Transfer
from .space import ShapeSpace
from .template import Template


@dataclass(frozen=True, eq=False)
class OwnMesh:
    template: Template
    carried: Transfer  # the carrier's vertices -> these
    carrying: Transfer  # and back, for small offsets
    extra: ShapeSpace  # what the model's shapes have beyond what the carrier gives them
    contact: Array  # where a vertex lies on the carrier's face, its normal; elsewhere zero

    def __post_init__(self) -> None:
        freeze(self)

    def shape(self, carrier: Array, identity: Array, expression: Array, size: float, refined: bool) -> Array:
        """A `refined` carrier has the scan's own relief, to which the model must not add its guess."""
        extra = size * self.extra.shape(identity, expression)
        return self.carried(carrier) + extra - refined * dot(extra, self.contact)[:, None] * self.contact
