"""The shapes of a set while they are being mended: in one frame, and in mm once that is known."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...geometry.similarity import Similarity
from .gathering import Piece


@dataclass(eq=False)
class Item:
    """Unlike the core's values, this changes from stage to stage. It never leaves the repair."""

    piece: Piece
    expression: int
    shape: Array  # float32, in the set's frame
    back: Similarity  # from there to the piece's points, or else to its scan
    hidden: Array | None = None  # flags for the vertices that are not to be believed; None for a sound shape
    rebuilt: str | None = None
    share_hidden: float = 0.0
    slid: bool = False
    unseen: Array = field(default_factory=lambda: np.zeros(1, bool))  # flags for all that a raw scan does not show

    @property
    def cell(self) -> tuple[int, int]:
        return self.piece.person, self.expression

    @property
    def to_source(self) -> Similarity:
        return self.piece.placement @ self.back if self.piece.placement else self.back

    def move(self, motion: Similarity) -> None:
        self.shape, self.back = motion(self.shape).astype(np.float32), self.back @ motion.inverse()


def stacked(items: list[Item], vertices: Array | slice = slice(None)) -> Array:
    return np.stack([item.shape[vertices] for item in items])


def cells_of(items: list[Item]) -> Array:
    return np.array([item.cell for item in items])


def sound(items: list[Item]) -> list[Item]:
    return [item for item in items if item.hidden is None]
