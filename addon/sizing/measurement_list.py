"""The scene's list of measurements, as the core's values. Imports no mathematics."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from ...core.errors import InputError
from ...core.formats.measurements import measurement_fields, measurement_presets, measurements_from, product_presets
from ...core.sizing.measurements import Measurement, folded, measurement_called
from ...core.sizing.settings import MOST_MEASUREMENTS
from .size_settings import DEFAULT_PRESET


@dataclass(frozen=True)
class Row:
    measurement: Measurement
    tolerance: float  # mm
    column: str = ""


def preset_rows(preset: str) -> list[Row]:
    known = measurement_presets()
    return [Row(measurement_called(name, known), mm) for name, mm in product_presets()[preset].items()]


def rows_of(settings: Any) -> list[Row]:
    """A new scene's list is empty, and stands for the default preset."""
    if not (settings.filled or settings.measurements):
        return preset_rows(DEFAULT_PRESET)
    # Blender's single precision would move a box's edge off a person who lies exactly on it.
    return [Row(measurement_of(item), round(item.tolerance, 4), item.column) for item in settings.measurements]


def checked_rows(settings: Any) -> list[Row]:
    rows = rows_of(settings)
    if not rows:
        raise InputError("There is nothing to measure. Add a measurement, or choose a preset.")
    names = [folded(row.measurement.name) for row in rows]
    if twice := [row.measurement.name for row, name in zip(rows, names, strict=True) if names.count(name) > 1]:
        raise InputError(f'Two measurements are called "{twice[0]}". Rename one.')
    return rows


def measurement_of(item: Any) -> Measurement:
    """A row without points of its own is found among the presets by its name, if it can be."""
    if not (name := item.name.strip()):
        raise InputError("A measurement has no name. Give it one.")
    if not item.definition:
        return measurement_called(name, measurement_presets())
    try:
        return replace(measurements_from({name: json.loads(item.definition)})[0], kind=item.kind)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f'The points of "{name}" are damaged. Remove it, and add it again.') from error


def fill(settings: Any, rows: list[Row]) -> None:
    settings.measurements.clear()
    settings.filled = True
    for row in rows:
        append(settings, row)
    settings.row = 0


def make_editable(settings: Any) -> None:
    if not (settings.filled or settings.measurements):
        fill(settings, preset_rows(DEFAULT_PRESET))


def append(settings: Any, row: Row) -> str:
    """Returns its name, which gets a number if it is in use."""
    make_editable(settings)
    if len(settings.measurements) >= MOST_MEASUREMENTS:
        raise InputError(f"Sizes can have {MOST_MEASUREMENTS} measurements at most. Remove one.")
    one, taken = row.measurement, {folded(item.name) for item in settings.measurements}
    names = (f"{one.name} {number}" if number > 1 else one.name for number in count(1))
    item = settings.measurements.add()
    item.name, item.kind, item.tolerance = next(n for n in names if folded(n) not in taken), one.kind, row.tolerance
    item.definition = json.dumps(measurement_fields([one])[one.name]) if one.points else ""
    settings.row = len(settings.measurements) - 1
    return str(item.name)
