"""What a head keeps of its fit, so that picking can start from it and Refit can tell the artist's changes."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...core.errors import InputError
from ..record import is_head, read_fit
from ..versions import refuse_newer
from .landmark_record import Place, Points, packed, unpacked

PROPERTY = "facewright_fitted"
VERSION = 1


def write_fitted(head: Any, scan: Any, on_scan: Points, on_head: Points, shapes: bytes) -> None:
    """The landmarks are in the own coordinates of each object."""
    head[PROPERTY] = {
        "version": VERSION,
        "on_scan": packed(on_scan, scan),
        "on_head": {name: list(place) for name, place in on_head.places.items()},
        "shapes": shapes,
    }


def fitted_on_scan(head: Any) -> Mapping[str, Place]:
    return unpacked(_part(head, "on_scan"), read_fit(head).scan).places


def fitted_on_head(head: Any) -> Mapping[str, Place]:
    return Points.of(_part(head, "on_head")).places


def fitted_shapes(head: Any) -> bytes:
    return _part(head, "shapes")


def scan_and_head(context: Any) -> tuple[Any, Any]:
    """The active head and its scan, or the active object and the latest head that was fitted to it. Any may be None."""
    active, objects = context.active_object, context.view_layer.objects
    if is_head(active):
        scan = _scan_of(active)
        return (scan, active) if scan and objects.get(scan.name) == scan else (None, None)
    heads = [obj for obj in objects if is_head(obj) and _scan_of(obj) == active] if active else []
    return active, max(heads, key=lambda head: head.session_uid, default=None)


def _scan_of(head: Any) -> Any:
    with suppress(InputError):
        return read_fit(head).scan


def _part(head: Any, name: str) -> Any:
    stored = head.get(PROPERTY)
    refuse_newer(stored, VERSION, head.name, "fit")
    if not (hasattr(stored, "keys") and name in stored):
        raise InputError(f'"{head.name}" keeps no fit that this Facewright can read. Fit its scan again.')
    return stored[name]
