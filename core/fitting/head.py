"""The results of fitting: a person's rigged head, and how it lies on a scan."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, freeze
from ..geometry.similarity import Similarity
from ..models.template import Template
from .units import Unit


@dataclass(frozen=True, eq=False)
class Head:
    """In mm, upright and facing +Z, with the origin about between the eyes."""

    template: Template
    neutral: Array  # (vertices, 3)
    keys: Array  # (keys, vertices, 3) offsets from the neutral face
    key_names: tuple[str, ...]
    model_name: str
    identity: Array  # the nearest face of that model, in standard deviations

    def __post_init__(self) -> None:
        freeze(self)

    def posed(self, weights: Array) -> Array:
        used = np.flatnonzero(weights)
        return self.neutral + np.tensordot(weights[used], self.keys[used], 1)


@dataclass(frozen=True, eq=False)
class Fit:
    head: Head
    weights: Array  # the scan's expression, from 0 to 1 for each key
    residual: Array  # what the keys cannot express of it, in the head's frame
    placement: Similarity  # the head's frame -> the scan's coordinates
    unit: Unit
    distances: Array  # mm from each vertex to the scan; NaN where the scan does not show it
    error: float  # their mean over the face
    seen: float  # the share of the face's area that the scan shows

    def __post_init__(self) -> None:
        freeze(self)

    @cached_property
    def vertices(self) -> Array:
        """The head as posed in the scan, in the scan's coordinates."""
        vertices = self.placement(self.head.posed(self.weights) + self.residual)
        vertices.flags.writeable = False
        return vertices

    @property
    def landmarks(self) -> dict[str, Array]:
        return {name: self.vertices[vertex] for name, vertex in self.head.template.landmarks.items()}

    def summary(self) -> list[str]:
        """The result in plain words, a short line for each fact."""
        return [self.unit.description, f"Mean distance to the scan: {self.error:.2f} mm", f"Face seen: {self.seen:.0%}"]
