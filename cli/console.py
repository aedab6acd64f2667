"""The terminal and its process: progress, failures and Ctrl-C."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ..core.errors import FacewrightError
from ..core.progress import Progress, TimeLeft, Work, finish

T = TypeVar("T")


def single_threaded() -> None:
    """The matrices here are small: BLAS threads only get in each other's way. This must precede numpy."""
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")


def explained(error: Exception) -> str:
    if isinstance(error, FacewrightError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Crop the scan to the head, or reduce its points."
    return f"Internal error ({error!r}). Please report it; FACEWRIGHT_TRACEBACK=1 shows where it arose."


def with_progress(work: Work[T]) -> T:
    """Run the work under a bar on standard error, where that is a terminal."""
    if not sys.stderr.isatty():
        return finish(work)
    left = TimeLeft()
    try:
        return finish(work, lambda progress: _draw(progress, left.update(progress.fraction)))
    finally:
        print(f"\r{'':78}\r", end="", file=sys.stderr, flush=True)


def _draw(progress: Progress, left: str) -> None:
    bar = "#" * round(20 * progress.fraction)
    line = f"\r[{bar:.<20}] {progress.fraction:4.0%} {progress.label:36.36} {left:13.13}"
    print(line, end="", file=sys.stderr, flush=True)


@contextmanager
def soft_interrupt(notice: str) -> Iterator[Callable[[], bool]]:
    """Yields whether Ctrl-C was pressed. It interrupts the second time, or if the work has not yet asked."""
    asked = pressed = announced = False

    def note(*_: object) -> None:
        nonlocal pressed
        if pressed or not asked:  # with nothing to keep, earlier results must not be replaced
            raise KeyboardInterrupt
        pressed = True

    def was_pressed() -> bool:
        nonlocal asked, announced
        asked = True
        if pressed and not announced:  # not in the handler, which may have interrupted another print
            announced = True
            print(f"\n{notice}", file=sys.stderr)
        return pressed

    before = signal.signal(signal.SIGINT, note)
    try:
        yield was_pressed
    finally:
        signal.signal(signal.SIGINT, before)
