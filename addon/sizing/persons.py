"""Whose the scene's heads are, and whether their real size is known. Imports no mathematics."""

from __future__ import annotations

from typing import Any

from ...core.errors import InputError
from ..record import is_head, read_record


def heads_by_person(scene: Any, collection: Any = None) -> dict[str, list[Any]]:
    people: dict[str, list[Any]] = {}
    for obj in sorted(filter(is_head, collection.all_objects if collection else scene.objects), key=lambda o: o.name):
        people.setdefault(obj.facewright_person.strip() or obj.name, []).append(obj)
    return people


def is_scanned(obj: Any) -> bool:
    record = read_record(obj)
    return not record.shaping and bool(record.fit or record.take)


def size_obstacle(obj: Any) -> str:
    """Why this head's measurements would mean nothing."""
    try:
        record = read_record(obj)
    except InputError as error:
        return str(error)
    # Tracking onto a fitted or added head keeps its face, and so its size.
    known = record.fit.unit if record.fit else record.shaping or not record.take or record.take.sized
    return "" if known else f'The real size of "{obj.name}" is unknown. Fit a scan that has a unit, or leave it out.'


def scene_obstacle(people: dict[str, list[Any]]) -> str:
    if not people:
        return "There are no heads to size. Fit or track some, or choose other people."
    return next(filter(None, (size_obstacle(obj) for own in people.values() for obj in own)), "")
