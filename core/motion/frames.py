"""A sequence of scans that are read one at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..errors import InputError
from ..geometry.scan import Scan


@dataclass(frozen=True)
class Frames:
    names: tuple[str, ...]
    read: Callable[[int], Scan]  # any frame, any number of times; raises a FacewrightError for a bad one

    def __len__(self) -> int:
        return len(self.names)

    def selected(self, first: int = 1, last: int | None = None, step: int = 1) -> Frames:
        """Counted from 1, with both ends included."""
        chosen = range(len(self))[first - 1 : last : step] if min(first, step, 1 if last is None else last) > 0 else []
        if not chosen:
            raise InputError(f"The range holds none of the {len(self)} frames. Count from 1, with a step of 1 or more.")
        return Frames(tuple(self.names[index] for index in chosen), lambda index: self.read(chosen[index]))
