"""What a collection of sizes and its objects remember, in plain custom properties. Imports no mathematics."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from ...core.errors import InputError
from ..versions import refuse_newer

PROPERTY = "facewright_sizes"
VERSION = 1  # sizes of an older version must be migrated, never discarded: a search may not find them again
DAMAGED = "The data stored with these sizes is damaged. Make the sizes again."
_ARCHIVE = "archive"


@dataclass(frozen=True)
class Origin:
    """Where the people came from, so that a new mask can be tried on them."""

    source: str
    model: str
    place: str = ""  # a folder, a table, or a collection's name
    people: int = 0
    seed: int = 0


@dataclass(frozen=True)
class Result:
    origin: Origin
    summary: str
    masks: bool


def is_result(collection: Any) -> bool:
    return collection is not None and PROPERTY in collection


def write_result(collection: Any, result: Result, archive: bytes) -> None:
    collection[PROPERTY] = {"version": VERSION, **asdict(result), _ARCHIVE: archive}


def read_result(collection: Any) -> Result:
    """Quick enough for a panel: the archive is not copied."""
    if not is_result(collection):
        raise InputError("There are no sizes yet. Press Make Sizes.")
    refuse_newer(collection[PROPERTY], VERSION, collection.name, "sizes")
    try:
        stored = collection[PROPERTY]
        return Result(Origin(**stored["origin"].to_dict()), stored["summary"], bool(stored["masks"]))
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(DAMAGED) from error


def read_archive(collection: Any) -> bytes:
    read_result(collection)
    if not isinstance(archive := collection[PROPERTY].get(_ARCHIVE), bytes):
        raise InputError(DAMAGED)
    return archive


def result_obstacle(collection: Any) -> str:
    try:
        read_result(collection)
    except InputError as error:
        return str(error)
    return ""


def write_part(obj: Any, index: int, role: str, **more: Any) -> None:
    """`role` is head, other head, label, mask or seal."""
    obj[PROPERTY] = {"version": VERSION, "index": index, "role": role, **more}


def read_part(obj: Any) -> dict[str, Any]:
    """Empty for an object that belongs to no size. Its version is its collection's, which `read_result` checks."""
    stored: Any = obj and obj.get(PROPERTY)
    part = stored.to_dict() if hasattr(stored, "to_dict") else {}
    return part if {"index", "role"} <= part.keys() else {}


def result_of(obj: Any) -> Any:
    """The collection of the size that this object is a part of, or None."""
    return next(filter(is_result, obj.users_collection), None) if read_part(obj) else None


def find_part(collection: Any, index: int, role: str) -> Any:
    parts = ((obj, read_part(obj)) for obj in collection.objects)
    return next((obj for obj, part in parts if part and (part["index"], part["role"]) == (index, role)), None)
