"""The one interface through which algorithms see a face model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse

from ..arrays import Array, freeze
from .template import Template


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


@dataclass(frozen=True, eq=False)
class FaceModel:
    """A shape space on a control cage, and the finer mesh that the cage carries."""

    name: str
    template: Template
    cage: ShapeSpace
    cage_quads: Array
    stencil: sparse.csr_matrix  # cage points -> template vertices; the cage's points are the first vertices
    key_names: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze(self)

    def shape(self, identity: Array | None = None, expression: Array | None = None) -> Array:
        """The template's vertices in mm; the mean, neutral head by default."""
        identity = np.zeros(self.cage.identity_count) if identity is None else identity
        expression = np.zeros(len(self.key_names)) if expression is None else expression
        return self.stencil @ self.cage.shape(identity, expression)

    def at(self, vertices: Array) -> ShapeSpace:
        return self.cage.at(self.stencil[vertices])

    def weights(self, **values: float) -> Array:
        """Expression weights by key name; a name without its Left or Right sets both."""
        weights = np.zeros(len(self.key_names))
        for name, value in values.items():
            keys = [name] if name in self.key_names else [f"{name}Left", f"{name}Right"]
            weights[[self.key_names.index(key) for key in keys]] = value
        return weights
