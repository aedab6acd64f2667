"""A performance: one head, and for each frame its pose and key weights."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from ..arrays import Array, freeze
from ..fitting.head import Head
from ..fitting.units import Unit
from ..geometry.similarity import Similarity


@dataclass(frozen=True, eq=False)
class Take:
    head: Head
    weights: Array  # (frames, keys); from 0 to 1, unless a recording goes further
    correctives: Array  # (correctives, vertices, 3): offsets in mm for what the keys cannot express
    corrective_weights: Array  # (frames, correctives), from -1 to 1
    turns: Array  # (frames, 3) rotation vectors, and
    shifts: Array  # (frames, 3): the head's frame -> the scans' coordinates
    unit: Unit
    fps: float
    frame_names: tuple[str, ...]
    errors: Array  # mean mm from the face to each frame's scan; NaN for a lost frame
    lost: Mapping[int, str]  # interpolated frames, counted from 0, with the reason

    def __post_init__(self) -> None:
        freeze(self)
        object.__setattr__(self, "lost", MappingProxyType(dict(self.lost)))

    def __len__(self) -> int:
        return len(self.weights)

    def placement(self, frame: int) -> Similarity:
        return Similarity.of(self.turns[frame], self.shifts[frame], 1 / self.unit.millimetres)

    def posed(self, frame: int) -> Array:
        """The expression of this frame, in the head's own frame."""
        corrections = np.tensordot(self.corrective_weights[frame].astype(np.float32), self.correctives, 1)
        return self.head.posed(self.weights[frame]) + corrections

    def vertices(self, frame: int) -> Array:
        """The head as posed in this frame, in the scans' coordinates."""
        return self.placement(frame)(self.posed(frame))

    def summary(self) -> list[str]:
        """The result in plain words, a short line for each fact."""
        if np.isnan(self.errors).all():  # made, not tracked
            return [f"Frames: {len(self)} at {self.fps:g} a second"]
        lost = [self.frame_names[frame] for frame in sorted(self.lost)]
        listed = ", ".join(lost[:8]) + (f" and {len(lost) - 8} more" if lost[8:] else "")
        return [
            self.unit.description,
            f"Frames tracked: {len(self) - len(lost)} of {len(self)}",
            f"Mean distance to the scans: {np.nanmean(self.errors):.2f} mm",
            *([f"Interpolated: {listed}"] if lost else []),
        ]
