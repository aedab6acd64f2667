"""JSON as editors save it, and the versions of the project's own formats. Imports no mathematics until it is used."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from . import limits
from .reading import FormatError, PathLike, excerpt, parse_file

T = TypeVar("T")


def parse_json(source: str, object_pairs_hook: Callable[[Any], Any] | None = None) -> Any:
    try:
        return json.loads(source, object_pairs_hook=object_pairs_hook)
    except json.JSONDecodeError as error:
        raise FormatError(f"it is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg})") from error


def number_in(value: Any, what: str) -> float:
    """A finite number, which may be written as text."""
    with suppress(ValueError):
        if math.isfinite(number := float(str(value).replace(",", "."))):
            return number
    raise FormatError(f"{what} is {excerpt(str(value))}, not a number")


def check_version(stored: Mapping[str, Any], version: int) -> None:
    """Before anything else is read, since a newer format may have changed all the rest."""
    kind = stored["format"].removeprefix("facewright-").replace("-", " ")
    if (found := number_in(stored["version"], "its version")) > version:
        cause = f"it has {kind} format {found:g}, and this Facewright reads up to {version}"
        raise FormatError(cause, "Update Facewright.")


def read_document(path: PathLike, name: str, version: int, what: str, parse: Callable[[dict[str, Any]], T]) -> T:
    """One of the project's own JSON files, of the format of this name and no newer."""
    from . import text

    def checked(data: bytes) -> T:
        if text.is_garbled(data):
            raise FormatError("its names are in an unknown code page", "Save it as UTF-8.")
        stored = parse_json(text.composed(text.decode(data)), _without_twins)
        if not isinstance(stored, dict) or stored.get("format") != name:
            raise FormatError(f"it is not {what}")
        check_version(stored, version)
        return parse(stored)

    return parse_file(path, checked, f"Correct it, or choose {what} that Facewright wrote.", limits.SMALL_FILE_BYTES)


def _without_twins(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found and found[name] != value:
            raise FormatError(f"it has {excerpt(name)} twice", "Keep one of them.")
        found[name] = value
    return found
