"""Measurements and products: the presets, and a user's own. Imports no mathematics, so that a panel can list them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ..sizing.measurements import Measurement
from .atomic import write_atomically
from .documents import number_in, read_document
from .reading import FormatError, PathLike, excerpt

VERSION = 1
_FORMAT = "facewright-measurements"


@cache
def stored_preset(name: str) -> dict[str, Any]:
    return json.loads((Path(__file__).resolve().parents[2] / "presets" / f"{name}.json").read_bytes())


def measurement_presets() -> list[Measurement]:
    return measurements_from(stored_preset("measurements")["measurements"])


def product_presets() -> dict[str, dict[str, float]]:
    """Product -> measurement -> tolerance in mm."""
    return {name: dict(tolerances) for name, tolerances in stored_preset("measurements")["products"].items()}


def read_measurements(path: PathLike) -> list[Measurement]:
    return read_document(
        path, _FORMAT, VERSION, "a file of measurements", lambda stored: measurements_from(stored["measurements"])
    )


def write_measurements(path: PathLike, measurements: Iterable[Measurement]) -> None:
    stored = {"format": _FORMAT, "version": VERSION, "measurements": measurement_fields(measurements)}
    write_atomically(path, json.dumps(stored, indent=1).encode())


def measurement_fields(measurements: Iterable[Measurement]) -> dict[str, Any]:
    return {
        one.name: {"points": one.points, "kind": one.kind, "vertex_count": one.vertex_count, "aliases": one.aliases}
        for one in measurements
    }


def measurements_from(fields: Mapping[str, Any]) -> list[Measurement]:
    return [_measurement(name, one) for name, one in fields.items()]


def _measurement(name: str, fields: Mapping[str, Any]) -> Measurement:
    points, aliases = fields["points"], fields.get("aliases", ())
    if isinstance(points, str) or not all(isinstance(point, str | int) for point in points):
        raise FormatError(f"the points of {excerpt(name)} are not a list of landmarks or vertices")
    return Measurement(
        name,
        tuple(points),
        str(fields.get("kind", "straight")).strip().lower(),
        int(number_in(fields.get("vertex_count", 0), f"the vertex_count of {excerpt(name)}")),
        (aliases,) if isinstance(aliases, str) else tuple(map(str, aliases)),
    )
