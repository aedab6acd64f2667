"""What the sound shapes of a set say about one that is not among them: where it lies, and how it may differ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...progress import Work, within
from ..tensors import leading
from .compactness import shape_gram
from .filling import filling_weights

WAYS, OWN_WAYS, FACES = 40, 12, 30  # the most modes of each kind
MIXING = 0.1  # how much of another expression may be in one
UNSURE = 0.05  # of the spread between people: what is left of it for a person with sound shapes


@dataclass(frozen=True, eq=False)
class Variation:
    shapes: Array  # the sound ones
    cells: Array  # rows of their person and expression
    weights: Array  # (people, expressions, shapes): each cell of the grid as a sum of them
    gram: Array

    @classmethod
    def of(cls, shapes: Array, cells: Array, grid: tuple[int, int]) -> Work[Variation]:
        gram = yield from within(shape_gram(shapes, "Filling in missing shapes"), 0, 0.2)
        return cls(shapes, cells, (yield from within(filling_weights(gram, cells, grid), 0.2, 1)), gram)

    def expected(self, person: int, expression: int) -> Array:
        return np.tensordot(self.weights[person, expression].astype(np.float32), self.shapes, 1)

    def modes(self, person: int, expression: int) -> Array:
        """(modes, n, 3), each for one standard deviation from the expected shape."""
        people, expressions = self.cells.T
        mean = self.weights.mean((0, 1))
        faces, poses = self.weights.mean(1) - mean, self.weights.mean(0) - mean
        ways = np.eye(len(people)) - mean - faces[people] - poses[expressions]
        kinds = (
            self._principal(ways, WAYS),
            self._principal(ways[expressions == expression], OWN_WAYS),
            self._principal(faces, FACES) * (UNSURE if person in people else 1),
            (poses - poses[expression]) * (MIXING if expression in expressions else 1),
        )
        return np.tensordot(np.concatenate(kinds, dtype=np.float32), self.shapes, 1)

    def _principal(self, rows: Array, count: int) -> Array:
        return leading(rows @ self.gram @ rows.T, count)[1].T @ rows / np.sqrt(len(rows)) if len(rows) else rows
