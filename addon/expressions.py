"""Named expressions: the presets, and the user's own in one file."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path

from ..core.errors import FacewrightError, InputError
from ..core.formats.expressions import expression_presets, read_expressions, write_expressions
from ..core.synthesis.expressions import Weights, name_among
from .library import clean_name, user_folder


def own() -> dict[str, Weights]:
    path = _path()
    try:
        status = path.stat()
    except OSError:
        return {}
    return dict(_read(path, status.st_mtime_ns, status.st_size))


def known() -> dict[str, Weights]:
    """A damaged file must not take the presets with it."""
    presets = expression_presets().expressions
    try:
        return presets | own()
    except FacewrightError:
        return presets


def named(name: str) -> Weights:
    choices = known()
    return choices[name_among(name, choices)]


def add(name: str, weights: Weights) -> str:
    """Returns the name that it got."""
    name, saved = clean_name(name), own()
    if not name:
        raise InputError("The expression has no name. Give it one.")
    if name.casefold() in map(str.casefold, known()):
        raise InputError(f'There is an expression called "{name}" already. Choose another name.')
    if not any(weights.values()):
        raise InputError("The face is neutral. Pose it with the sliders or its shape keys first.")
    _write(saved | {name: weights})
    return name


def remove(name: str) -> None:
    saved = own()
    if saved.pop(name, None) is None:
        raise InputError(f'You have saved no expression called "{name}". Choose one of your own.')
    _write(saved)


def _path() -> Path:
    return user_folder() / "expressions.json"


@lru_cache(maxsize=1)
def _read(path: Path, _modified: int, _size: int) -> dict[str, Weights]:
    return read_expressions(path)


def _write(saved: dict[str, Weights]) -> None:
    write_expressions(_path(), saved)
    _read.cache_clear()  # some disks keep the time to two seconds
