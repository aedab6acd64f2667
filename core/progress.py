"""Long work is a generator of progress reports: the caller steps it, and closes it to cancel."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing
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
    furthest = 0.0
    with closing(work):
        while True:
            try:
                progress = next(work)
            except StopIteration as stop:
                result: T = stop.value
                return result
            furthest = max(furthest, progress.fraction)  # a second attempt does not move the bar back
            yield Progress(start + furthest * (end - start), progress.label)


class TimeLeft:
    """Estimates from the recent pace, so that a slow start is soon forgotten."""

    _MEMORY, _PATIENCE = 20.0, 2.0  # seconds

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._seen: deque[tuple[float, float]] = deque()

    def update(self, fraction: float) -> str:
        """Such as "40 s left", or nothing while it is too early to say."""
        now = self._clock()
        self._seen.append((now, fraction))
        while len(self._seen) > 2 and now - self._seen[1][0] > self._MEMORY:
            self._seen.popleft()
        then, before = self._seen[0]
        if now - then < self._PATIENCE or fraction <= before:
            return ""
        seconds = (1 - fraction) * (now - then) / (fraction - before)
        return f"{max(round(seconds), 1)} s left" if seconds < 100 else f"{round(seconds / 60)} min left"
