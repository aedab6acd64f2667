"""Once the panel is in sight, load the mathematics a little at a time, so that the first click does not freeze."""

from __future__ import annotations

import importlib
from collections.abc import Iterator

import bpy

from .threads import load_scipy

_PAUSE = 0.05  # seconds
_SCIPY = ("special", "sparse", "sparse.linalg", "spatial", "fft", "optimize", "ndimage", "interpolate")
_CORE = ("fitting.fit", "api.scans", "api.takes", "api.motions", "api.models", "api.sizes")


def _loading() -> Iterator[float]:
    importlib.import_module("numpy")
    yield _PAUSE
    load_scipy()
    for name in (*(f"scipy.{name}" for name in _SCIPY), *(f"..core.{name}" for name in _CORE)):
        yield _PAUSE
        importlib.import_module(name, __package__)
    yield _PAUSE
    importlib.import_module("..core.formats.model", __package__).builtin_model()


_steps = _loading()


def _step() -> float | None:
    return next(_steps, None)


def warm_up() -> None:
    if _steps.gi_frame and not bpy.app.timers.is_registered(_step):  # type: ignore[attr-defined]
        bpy.app.timers.register(_step, first_interval=_PAUSE)


def stop_warming() -> None:
    if bpy.app.timers.is_registered(_step):
        bpy.app.timers.unregister(_step)
