"""Work that a panel puts off, since Blender allows no change while it draws. Disabling the add-on cancels it."""

from __future__ import annotations

from collections.abc import Callable

import bpy

_known: set[Callable[[], float | None]] = set()


def later(work: Callable[[], float | None], seconds: float = 0) -> None:
    """Once, however often it is asked for meanwhile. Work that returns seconds is run again after them."""
    _known.add(work)
    if not bpy.app.timers.is_registered(work):
        bpy.app.timers.register(work, first_interval=seconds)


def cancel_all() -> None:
    while _known:
        if bpy.app.timers.is_registered(work := _known.pop()):
            bpy.app.timers.unregister(work)
