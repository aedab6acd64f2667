"""What all readers share: parsers state a cause, and this adds the file's name and the remedy."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from ..errors import FacewrightError, FileError

T = TypeVar("T")
PathLike: TypeAlias = str | os.PathLike[str]


class FormatError(Exception):
    """A parser's complaint. The cause is a clause without a full stop; the remedy, if any, is a sentence."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.remedy = remedy


def parse_file(path: PathLike, parse: Callable[[bytes], T], remedy: str) -> T:
    """Parse a file's bytes. Every failure becomes a FileError, with `remedy` unless a better one is known."""
    try:
        return parse(_contents(Path(path)))
    except FormatError as error:
        raise FileError(f"Cannot read {path}: {error}. {error.remedy or remedy}") from error
    except FacewrightError as error:
        raise FileError(f"Cannot read {path}. {error}") from error
    except MemoryError as error:
        raise FileError(f"Cannot read {path}: it does not fit in memory. Export it with fewer points.") from error
    except Exception as error:  # numpy, json and trimesh fail on damaged input in too many ways to list
        detail = excerpt(str(error) or type(error).__name__, 100)
        raise FileError(f"Cannot read {path}: its content is damaged ({detail}). {remedy}") from error


def stored_json(data: bytes, name: str, version: int, what: str) -> dict[str, Any]:
    """One of the project's own JSON files, of this format and no newer."""
    from .text import decode

    stored = json.loads(decode(data))
    if not isinstance(stored, dict) or stored.get("format") != name:
        raise FormatError(f"it is not {what}")
    if stored["version"] > version:
        cause = f"it has format version {stored['version']}, and this Facewright reads up to {version}"
        raise FormatError(cause, "Update Facewright.")
    return stored


def excerpt(text: str, length: int = 40) -> str:
    """Quote a piece of a file so that it is short and safe to print."""
    return repr(text if len(text) <= length else text[:length] + "...")


def _contents(path: Path) -> bytes:
    if path.is_dir():
        raise FormatError("it is a folder", "Choose a file.")
    try:
        data = path.read_bytes()
    except FileNotFoundError as error:
        raise FormatError("there is no such file", "Check its name and folder.") from error
    except OSError as error:
        raise FormatError(str(error.strerror or error).lower(), "Check its path and permissions.") from error
    if not data or data.isspace():
        raise FormatError("the file is empty")
    return data
