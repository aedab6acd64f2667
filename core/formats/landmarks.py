"""Landmark files: named points, or one of the usual lists of unnamed ones."""

from __future__ import annotations

from ..arrays import Array
from ..geometry.scan import Scan
from . import limits, text
from .landmark_forms import NAME_COLUMNS, Forms, by_name
from .landmark_tools import Entry, are_wraps, on_triangles
from .reading import FormatError, PathLike, excerpt, parse_file
from .scans import read_scan

_REMEDY = "Give one 'name x y z' a line, a JSON object of name: [x, y, z], or a MeshLab .pp file."


def read_landmarks(path: PathLike, scan: Scan | PathLike | None = None) -> dict[str, Array]:
    """Positions by name, in the scan's coordinates. Names are normalised but not checked against a model.

    Only Wrap's points need the scan, or its file.
    """

    def parse(data: bytes) -> dict[str, Array]:
        entries = _FORMS.entries(data)
        if are_wraps(entries) and b"[" in data:  # Wrap writes JSON lists, whatever the suffix
            entries = on_triangles(entries, scan if scan is None or isinstance(scan, Scan) else read_scan(scan))
        return by_name(entries)

    return parse_file(path, parse, _REMEDY, limits.SMALL_FILE_BYTES)


def _table(source: str) -> list[Entry]:
    table = text.Table.of(source)
    rows = table.rows()
    if not rows:
        return []
    if all(len(row) == 1 for row in rows):
        return _FORMS.unnamed(text.numbers(rows))
    # A name with spaces in it, between fields that spaces separate, spills into the next columns.
    spills = table.separator is None and table.header[-3:] == ["x", "y", "z"] and len(table.header) <= 4
    if table.axes and not spills:
        if any(len(row) > len(table.header) for row in rows):
            raise FormatError(f"a row has more values than the {len(table.header)} columns of its header")
        positions = text.numbers(rows, table.axes)
        others = [column for column in range(max(table.axes)) if column not in table.axes]
        named = [table.header.index(name) for name in NAME_COLUMNS if name in table.header] + others
        names = ["".join(row[named[0] : named[0] + 1]) if named else "" for row in rows]
    else:
        for row in rows:
            if len(row) < 3 or not all(map(text.is_number, row[-3:])) or _has_spare_number(row):
                raise FormatError(f"the row {excerpt(' '.join(row))} is neither 'name x y z' nor 'x y z'")
        positions = text.numbers([row[-3:] for row in rows])
        names = [" ".join(row[:-3]) for row in rows]
    return list(zip(names, positions, strict=True))


def _has_spare_number(row: list[str]) -> bool:
    """With four numbers in a row it is unclear which three are meant, unless the first is a running number."""
    return len(row) > 3 and text.is_number(row[-4]) and not (len(row) == 4 and row[0].isdecimal())


_FORMS = Forms(3, _table)
