"""The choices in a repair."""

from __future__ import annotations

from dataclasses import dataclass

from ...errors import InputError

OBJECTIVES = ("pca", "multilinear")


@dataclass(frozen=True)
class RepairSettings:
    passes: int = 15  # over the set, at most, to improve the correspondence; 0 leaves the vertices where they are
    objective: str = "pca"  # whose compactness those passes raise
    relabel: bool = True
    workers: int = 1  # processes that register raw scans; with 1 none is started, as Blender needs

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(f"{self.objective!r} is not an objective. Choose from {', '.join(OBJECTIVES)}.")
        if self.passes < 0 or self.workers < 1:
            raise InputError("A repair needs 0 or more passes and 1 or more workers. Choose a larger number.")
