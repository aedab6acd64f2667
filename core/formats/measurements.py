"""Measurements and products: the presets, and a user's own. Imports no mathematics, so that a panel can list them."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ..sizing.measurements import Measurement
from .atomic import write_atomically
from .reading import PathLike, parse_file, stored_json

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
    def parse(data: bytes) -> list[Measurement]:
        return measurements_from(stored_json(data, _FORMAT, VERSION, "a file of measurements")["measurements"])

    return parse_file(path, parse, "Choose a file of measurements that Facewright wrote.")


def write_measurements(path: PathLike, measurements: Iterable[Measurement]) -> None:
    stored = {"format": _FORMAT, "version": VERSION, "measurements": measurement_fields(measurements)}
    write_atomically(path, json.dumps(stored, indent=1).encode())


def measurement_fields(measurements: Iterable[Measurement]) -> dict[str, Any]:
    return {
        one.name: {"points": one.points, "kind": one.kind, "vertex_count": one.vertex_count, "aliases": one.aliases}
        for one in measurements
    }


def measurements_from(fields: Mapping[str, Any]) -> list[Measurement]:
    return [
        Measurement(
            name,
            tuple(point if isinstance(point, str) else int(point) for point in one["points"]),
            one.get("kind", "straight"),
            int(one.get("vertex_count", 0)),
            tuple(map(str, one.get("aliases", ()))),
        )
        for name, one in fields.items()
    ]
