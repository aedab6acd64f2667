"""Long work is a generator of progress reports: the caller steps it, and closes it to cancel."""

from __future__ import annotations

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Progress:
    fraction: float  # 0 to 1, never falling
    label: str


Work: TypeAlias = Generator[Progress, None, T]


def finish(work: Work[T], on_progress: Callable[[Progress], object] | None = None) -> T:
    """Run the work to its end and return its result."""
    while True:
        try:
            progress = next(work)
        except StopIteration as stop:
            result: T = stop.value
            return result
        if on_progress:
            on_progress(progress)


def within(work: Work[T], start: float, end: float) -> Work[T]:
    """Report a part of some larger work as the span from `start` to `end`."""
    while True:
        try:
            progress = next(work)
        except StopIteration as stop:
            result: T = stop.value
            return result
        yield Progress(start + progress.fraction * (end - start), progress.label)
