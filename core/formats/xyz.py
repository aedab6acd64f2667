"""Clouds as plain text, a point on each line: the first three columns, or those that a header calls x, y and z."""

from __future__ import annotations

from ..geometry.scan import Scan
from . import text
from .reading import FormatError


def parse_xyz(data: bytes) -> Scan:
    table = text.Table.of(text.decode(data))
    if not table.lines:
        raise FormatError("it has no rows of x, y and z")
    return Scan.of(text.columns(table.lines, table.axes or (0, 1, 2), table.separator))
