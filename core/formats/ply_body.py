"""The records of a PLY file, as text or binary, turned into one array for each property."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Array
from . import text
from .ply_header import Element, Header
from .reading import FormatError, excerpt


@dataclass(frozen=True)
class Column:
    values: Array  # flat, with lists end to end
    sizes: Array | None = None  # of each list


Columns: TypeAlias = dict[str, Column]


def parse_body(data: bytes, header: Header) -> dict[str, Columns]:
    """The columns of every element that has records, by name."""
    elements = [element for element in header.elements if element.count and element.properties]
    parsed = {}
    if header.byte_order:
        offset = header.length
        for element in elements:
            parsed[element.name], offset = _binary(data, offset, element, header.byte_order)
        surplus = bool(data[offset:].strip(b"\0\r\n \x1a"))
    else:
        lines = [line for line in text.filled_lines(text.decode(data[header.length :])) if line[0] != "#"]
        offset = 0
        for element in elements:
            if offset + element.count > len(lines):
                raise _cut_short(element)
            parsed[element.name] = _text(lines[offset : offset + element.count], element)
            offset += element.count
        surplus = offset < len(lines)
    if surplus:
        raise FormatError("it holds more data than its header declares")
    return parsed


def _cut_short(element: Element) -> FormatError:
    return FormatError(f"it ends before the {element.count:,} {element.name} records that its header declares")


def _binary(data: bytes, offset: int, element: Element, order: str) -> tuple[Columns, int]:
    least = sum(np.dtype(field.size_code or field.code).itemsize for field in element.properties)
    if element.count * least > len(data) - offset:
        raise _cut_short(element)
    # Nearly always every record is shaped like the first, and numpy can view them all at once.
    first, first_end = _walk_binary(data, offset, element, order, 1)
    end = offset + (first_end - offset) * element.count
    if end <= len(data):
        columns = _view_alike(memoryview(data)[offset:end], element, order, first)
        if columns is not None:
            return columns, end
    records, end = _walk_binary(data, offset, element, order, element.count)
    return _gather(element, records), end


def _view_alike(data: memoryview, element: Element, order: str, first: list[list[tuple[float, ...]]]) -> Columns | None:
    layout = []
    for index, (field, (example,)) in enumerate(zip(element.properties, first, strict=True)):
        if field.size_code:
            layout.append((f"size{index}", np.dtype(order + field.size_code)))
        layout.append((f"values{index}", np.dtype((order + field.code, (len(example),)))))
    records = np.frombuffer(data, np.dtype(layout))
    columns = {}
    for index, field in enumerate(element.properties):
        values = records[f"values{index}"]
        sizes = records[f"size{index}"] if field.size_code else None
        if sizes is not None and (sizes != values.shape[1]).any():
            return None
        columns[field.name] = Column(values.reshape(-1), sizes)
    return columns


def _walk_binary(
    data: bytes, offset: int, element: Element, order: str, count: int
) -> tuple[list[list[tuple[float, ...]]], int]:
    """Read record by record. Returns the values of each property in each record, and where they end."""
    found: list[list[tuple[float, ...]]] = [[] for _ in element.properties]
    try:
        for _ in range(count):
            for field, values in zip(element.properties, found, strict=True):
                size = 1
                if field.size_code:
                    (size,) = struct.unpack_from(order + field.size_code, data, offset)
                    offset += struct.calcsize(order + field.size_code)
                layout = f"{order}{size}{field.code}"
                values.append(struct.unpack_from(layout, data, offset))
                offset += struct.calcsize(layout)
    except struct.error as error:
        raise _cut_short(element) from error
    return found, offset


def _text(lines: list[str], element: Element) -> Columns:
    if not any(field.size_code for field in element.properties):
        table = text.columns(lines)
        if table.shape[1] != len(element.properties):
            raise _misfit(lines[0], element)
        return {field.name: Column(table[:, index]) for index, field in enumerate(element.properties)}
    # Lists make rows of any length, so all rows are read as one and a cursor steps through each.
    flat = text.columns([" ".join(lines)])[0]
    lengths = np.array([len(line.split()) for line in lines])
    ends = np.cumsum(lengths)
    cursor = ends - lengths
    columns = {}
    for field in element.properties:
        sizes = np.ones(len(lines), np.int64)
        if field.size_code:
            declared = flat[np.minimum(cursor, ends - 1)]
            _check_rows((declared >= 0) & (declared < lengths) & (declared == np.floor(declared)), lines, element)
            sizes, cursor = declared.astype(np.int64), cursor + 1
        _check_rows(cursor + sizes <= ends, lines, element)
        places = np.repeat(cursor - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())
        columns[field.name] = Column(flat[places], sizes if field.size_code else None)
        cursor = cursor + sizes
    _check_rows(cursor == ends, lines, element)
    return columns


def _check_rows(good: Array, lines: list[str], element: Element) -> None:
    if not good.all():
        raise _misfit(lines[int(good.argmin())], element)


def _misfit(line: str, element: Element) -> FormatError:
    return FormatError(f"the row {excerpt(line)} is not the {element.name} record that its header declares")


def _gather(element: Element, records: list[list[tuple[float, ...]]]) -> Columns:
    return {
        field.name: Column(
            np.array([value for record in values for value in record], field.code),
            np.array([len(record) for record in values]) if field.size_code else None,
        )
        for field, values in zip(element.properties, records, strict=True)
    }
