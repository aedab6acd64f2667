"""Once the panel is in sight, load the mathematics a little at a time, so that the first click does not freeze."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Generator

from .threads import load_scipy
from .timers import later

_PAUSE = 0.05  # seconds
_SCIPY = ("special", "sparse", "sparse.linalg", "spatial", "fft", "optimize", "ndimage", "interpolate")
_CORE = ("fitting.fit", "api.scans", "api.takes", "api.motions", "api.models", "api.sizes")


def loading() -> Generator[float, None, None]:
    importlib.import_module("numpy")
    yield _PAUSE
    load_scipy()
    for name in (*(f"scipy.{name}" for name in _SCIPY), *(f"..core.{name}" for name in _CORE)):
        yield _PAUSE
        importlib.import_module(name, __package__)
    yield _PAUSE
    importlib.import_module("..core.formats.model", __package__).builtin_model()


_steps = loading()


def _step() -> float | None:
    return next(_steps, None)


def warm_up() -> None:
    if inspect.getgeneratorstate(_steps) != inspect.GEN_CLOSED:
        later(_step, _PAUSE)
