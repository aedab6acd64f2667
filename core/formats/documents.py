"""JSON as editors save it, and the versions of the project's own formats. Imports no mathematics until it is used."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from . import limits
from .reading import FormatError, PathLike, excerpt, parse_file

T = TypeVar("T")


def parse_json(source: str, object_pairs_hook: Callable[[Any], Any] | None = None) -> Any:
    try:
        return json.loads(source, object_pairs_hook=object_pairs_hook)
    except json.JSONDecodeError as error:
        raise FormatError(f"it is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg})") from error


def check_version(stored: Mapping[str, Any], version: int) -> None:
    """Before anything else is read, since a newer format may have changed all the rest."""
    found, kind = stored.get("version"), stored["format"].removeprefix("facewright-").replace("-", " ")
    if type(found) not in (int, float) or not stored["version"] >= 1:
        raise FormatError(f"its version, {excerpt(str(found))}, is not one that this Facewright knows")
    if stored["version"] > version:
        raise FormatError(
            f"it has {kind} format {found}, and this Facewright reads up to {version}", "Update Facewright."
        )


def read_document(path: PathLike, name: str, version: int, what: str, parse: Callable[[dict[str, Any]], T]) -> T:
    """One of the project's own JSON files, of the format of this name and no newer."""
    from .text import decode

    def checked(data: bytes) -> T:
        stored = parse_json(decode(data), _without_twins)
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
