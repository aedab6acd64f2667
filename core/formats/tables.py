"""A table of measurements as a population: one row for each person, or several that share an ID."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Array
from ..fitting.units import MILLIMETRES
from ..sizing.measurements import Measurement, folded
from ..sizing.population import Population
from . import limits, text
from .reading import FormatError, PathLike, excerpt, parse_file
from .sheets import Sheet

_SCALES = {"millimetres": 1.0, "tenths of a millimetre": 0.1, "centimetres": 10.0, "inches": 25.4, "metres": 1000.0}
_UNIT_ENDING = re.compile(r"[\s_,/(\[]{1,9}(?:in )?(mm|cm|m|in)(?:ch|ches)?[.)\]]*$", re.IGNORECASE)
_NAME_COLUMNS = ("id", "subjectid", "subject", "name", "person", "participant")
PLAUSIBLE = 1.55  # a column's median may differ from the mean adult's by this factor


def read_table(
    path: PathLike,
    measurements: Sequence[Measurement],
    typical: Mapping[str, float],
    id_column: str | None,
    columns: Mapping[str, str],
    unit: str | None,
) -> Population:
    """`typical` has the mean adult's mm, and `columns` the user's choice of column, both by measurement."""
    wanted = [(columns[one.name],) if one.name in columns else (one.name, *one.aliases) for one in measurements]

    def score(row: list[str]) -> float:
        words = sum(any(map(str.isalpha, cell)) for cell in row)
        return sum(_column(row, names) is not None for names in wanted) + words / (words + 1)

    def parse(data: bytes) -> Population:
        sheet = Sheet.of(data, score)
        if sheet is None:
            raise FormatError("it has no header row", "Name its columns in a row above them.")
        notes: list[str] = []
        found = [_required(sheet, names) for names in wanted]
        if len(set(found)) < len(found):
            raise FormatError("two measurements lead to the same column", "Leave one of them out.")
        values = np.stack(
            [
                _millimetres(sheet, column, typical.get(one.name), unit, notes)
                for column, one in zip(found, measurements, strict=True)
            ],
            1,
        )
        ids = _ids(sheet, id_column)
        whole = np.isfinite(values).all(1) & np.array([bool(name) for name in ids], bool)
        if not whole.any():
            raise FormatError("it has no row with all of the measurements", "Fill them in, or choose others.")
        if gaps := [str(number) for number, kept in zip(sheet.numbers, whole, strict=True) if not kept]:
            listed = ", ".join(gaps[:8]) + f" and {len(gaps) - 8:,} more" * (len(gaps) > 8)
            notes.append(f"Left out for empty or impossible cells: {len(gaps):,} of {len(ids):,} rows ({listed})")
        people: dict[str, int] = {}
        owners = np.array([people.setdefault(ids[row], len(people)) for row in np.flatnonzero(whole)])
        if not "".join(people).isascii() and text.is_garbled(data):
            notes.append("The names are in an unknown code page and may look wrong: save the table as CSV UTF-8")
        order = np.argsort(owners, kind="stable")
        starts = np.searchsorted(owners[order], np.arange(len(people)))
        return Population(
            tuple(people),
            tuple(measurements),
            values[whole][order],
            starts,
            "a table",
            notes=tuple(notes),
            moving=len(owners) > 2 * len(people),
        )

    return parse_file(path, parse, "Save the table as CSV, with a header row.", limits.TABLE_BYTES)


def _column(header: list[str], names: Sequence[str]) -> int | None:
    for cells in ([folded(cell) for cell in header], [folded(_UNIT_ENDING.sub("", cell)) for cell in header]):
        for name in names:
            if name in header or (folded(name) and folded(name) in cells):
                return header.index(name) if name in header else cells.index(folded(name))
    return None


def _required(sheet: Sheet, names: Sequence[str]) -> int:
    if (column := _column(sheet.header, names)) is None:
        some = ", ".join(excerpt(name, 30) for name in sheet.header[:20]) + ", ..." * (len(sheet.header) > 20)
        raise FormatError(f"it has no column {names[0]!r}", f"Choose one of its own for that: {some}.")
    return column


def _ids(sheet: Sheet, id_column: str | None) -> list[str]:
    """Rows are grouped only on request. Otherwise a column of names is used if it tells them all apart."""
    column = _required(sheet, [id_column]) if id_column else _column(sheet.header, _NAME_COLUMNS)
    names = [] if column is None else [row[column] for row in sheet.rows]
    if id_column or (all(names) and len(set(names)) == len(sheet.rows)):
        return names
    return [f"Row {number}" for number in sheet.numbers]


def _millimetres(sheet: Sheet, column: int, typical: float | None, unit: str | None, notes: list[str]) -> Array:
    values, title = sheet.values(column), sheet.header[column]
    if typical:
        values[values <= 0] = np.nan  # surveys mark what is missing by 0 or -999
    declared = unit or ((ending := _UNIT_ENDING.search(title)) and ending[1].lower())
    scale = MILLIMETRES[declared] if declared else 1.0
    if typical and np.isfinite(values).any():
        median = float(np.nanmedian(values))
        misses = {name: abs(np.log(median * factor / typical)) for name, factor in _SCALES.items()}
        likeliest = min(misses, key=misses.__getitem__)
        if abs(np.log(median * scale / typical)) > np.log(PLAUSIBLE):
            finding = f"Column {excerpt(title)} has a median of {median:g}, where adults have about {typical:.0f} mm"
            evident = misses[likeliest] < np.log(PLAUSIBLE)
            hint = f": it {'seems to be in' if declared else 'was read as'} {likeliest}" if evident else ": check it"
            notes.append(finding + hint)
            scale = _SCALES[likeliest] if evident and not declared else scale
    return (values * scale).round(9)
