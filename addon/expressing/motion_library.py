"""The core's motion library: the generated starter, with the user's takes."""

from __future__ import annotations

from dataclasses import replace
from urllib.parse import unquote

from ...core import api
from ...core.progress import Work
from . import motions

_loaded: dict[tuple[object, ...], api.MotionLibrary] = {}  # the last one, by the state of its files


def load_steps() -> Work[api.MotionLibrary]:
    files = tuple((path, path.exists() and path.stat().st_mtime_ns) for path in motions.files())
    if files not in _loaded:
        read = yield from api.motion_library_steps(motions.folder() if files else None)
        entries = [replace(e, subject=unquote(e.subject), label=motions.label_from(e.label)) for e in read.entries]
        _loaded.clear()
        _loaded[files] = api.MotionLibrary(read.model, entries)
    return _loaded[files]
