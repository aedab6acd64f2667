"""The records of a PLY file, as text or binary, turned into one array for each property."""

from __future__ import annotations

import struct
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..arrays import Array
from . import blocks, text
from .ply_header import Element, Header
from .reading import Chunks, FormatError, excerpt, joined

_WALKED = 4096  # records at a time, where they differ in length


@dataclass(frozen=True)
class Column:
    values: Array  # flat, with lists end to end
    sizes: Array | None = None  # of each list


Columns: TypeAlias = dict[str, Column]


def parse_body(body: Chunks, header: Header, wanted: Container[str] | None) -> dict[str, Columns]:
    """The wanted columns, or all, of every element that has records, by name."""
    elements = [element for element in header.elements if element.count and element.properties]
    if header.byte_order:
        binary = _Binary(joined(body), header.byte_order)
        parsed = {element.name: _whole(binary.take(element), wanted) for element in elements}
        surplus = bool(binary.data[binary.offset :].strip(b"\0\r\n \x1a"))
    else:
        records, parsed = blocks.Records(blocks.decoded(body)), {}
        for element in elements:
            batches = records.take(element.count, _cut_short(element))
            parsed[element.name] = _whole((_text(lines, element) for lines in batches), wanted)
        surplus = records.has()
    if surplus:
        raise FormatError("it holds more data than its header declares")
    return parsed


def _whole(batches: Iterable[Columns], wanted: Container[str] | None) -> Columns:
    parts: dict[str, list[Column]] = {}
    for batch in batches:
        for name, column in batch.items():
            if wanted is None or name in wanted:
                parts.setdefault(name, []).append(Column(column.values.flatten(), column.sizes))
    return {name: _end_to_end(parts.pop(name)) for name in list(parts)}


def _end_to_end(parts: list[Column]) -> Column:
    if len(parts) == 1:
        return parts[0]
    sizes = [part.sizes for part in parts if part.sizes is not None]
    return Column(np.concatenate([part.values for part in parts]), np.concatenate(sizes) if sizes else None)


def _cut_short(element: Element) -> FormatError:
    return FormatError(f"it ends before the {element.count:,} {element.name} records that its header declares")


@dataclass
class _Binary:
    data: bytes
    order: str
    offset: int = 0

    def take(self, element: Element) -> Iterator[Columns]:
        least = sum(np.dtype(field.size_code or field.code).itemsize for field in element.properties)
        if element.count * least > len(self.data) - self.offset:
            raise _cut_short(element)
        if columns := self._alike(element, element.count):
            yield columns
            return
        for start in range(0, element.count, _WALKED):
            count = min(_WALKED, element.count - start)
            if not (columns := self._alike(element, count)):
                records, self.offset = _walk_binary(self.data, self.offset, element, self.order, count)
                columns = _gather(element, records)
            yield columns

    def _alike(self, element: Element, count: int) -> Columns | None:
        """Nearly always every record is shaped like the first, and numpy can view them all at once."""
        first, first_end = _walk_binary(self.data, self.offset, element, self.order, 1)
        end = self.offset + (first_end - self.offset) * count
        if end > len(self.data):
            return None
        if columns := _view_alike(memoryview(self.data)[self.offset : end], element, self.order, first):
            self.offset = end
        return columns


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
        columns[field.name] = Column(values, sizes)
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
    flat, lengths = text.ragged("\n".join(lines))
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
        columns[field.name] = Column(flat[places], sizes.astype(np.int32) if field.size_code else None)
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
