"""Clouds as plain text, a point on each line: the first three columns, or those that a header calls x, y and z."""

from __future__ import annotations

import numpy as np

from ..geometry.scan import Scan
from . import blocks, limits, text
from .reading import Chunks, FormatError


def parse_xyz(chunks: Chunks) -> Scan:
    source = blocks.decoded(blocks.narrowed(chunks))
    table = text.Table.of(next(source))
    if not table.lines:
        raise FormatError("it has no rows of x, y and z")
    axes, count = table.axes or (0, 1, 2), len(table.lines)
    limits.POINTS.check(count)
    parts = [text.columns(table.lines, axes, table.separator)]
    for lines in map(text.table_lines, source):
        limits.POINTS.check(count := count + len(lines))
        parts.append(text.columns(lines, axes, table.separator))
    return Scan.of(np.concatenate(parts))
