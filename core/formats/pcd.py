"""The Point Cloud Library's PCD: ascii, binary and binary_compressed."""

from __future__ import annotations

import re
import struct
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..arrays import Array
from ..geometry.scan import Scan
from . import blocks, limits, lzf, text
from .reading import Chunks, FormatError, excerpt, joined

_DATA_LINE = re.compile(rb"[\r\n][ \t]*DATA[ \t]+(\w+)[ \t]*(\r\n|\n|\r|$)", re.IGNORECASE)


@dataclass(frozen=True)
class _Field:
    name: str
    kind: str  # f, i or u
    size: int  # of one value, in bytes
    count: int

    @property
    def width(self) -> int:
        return self.size * self.count

    @property
    def dtype(self) -> str:
        return f"<{self.kind}{self.size}"


def parse_pcd(chunks: Chunks) -> Scan:
    chunks = blocks.narrowed(chunks)
    data = next(chunks, b"")
    line = _DATA_LINE.search(data)
    if not line:
        raise FormatError("its header has no DATA line, so it is not a PCD file")
    fields, count = _header(text.decode(data[: line.start()]))
    storage = line[1].decode().lower()
    parse = {"ascii": _ascii, "binary": _binary, "binary_compressed": _compressed}.get(storage)
    if parse is None:
        raise FormatError(f"its data is stored as {excerpt(storage)}, not as ascii, binary or binary_compressed")
    return Scan.of(parse(chain([data[line.end() :]], chunks), fields, count))


def _header(source: str) -> tuple[list[_Field], int]:
    entries = {words[0]: words[1:] for words in map(str.split, text.filled_lines(source.lower()))}
    names = entries.get("fields") or entries.get("columns", [])
    if not {"x", "y", "z"} <= set(names):
        raise FormatError("its FIELDS lack x, y or z")

    def whole(key: str, default: list[int]) -> list[int]:
        words = entries.get(key)
        if words is not None and (len(words) != len(default) or not all(map(str.isdecimal, words))):
            raise FormatError(f"the {key.upper()} line of its header is not valid")
        return default if words is None else [int(word) for word in words]

    kinds = entries.get("type", ["f"] * len(names))
    if len(kinds) != len(names) or not set(kinds) <= {"f", "i", "u"}:
        raise FormatError("the TYPE line of its header is not valid")
    (count,) = whole("points", [whole("width", [0])[0] * whole("height", [1])[0]])
    if not count:
        raise FormatError("it has no points")
    limits.POINTS.check(count)
    sizes, counts = whole("size", [4] * len(names)), whole("count", [1] * len(names))
    if not set(sizes) <= {1, 2, 4, 8} or not all(0 < counts[names.index(axis)] < 2**31 for axis in "xyz"):
        raise FormatError("the SIZE or COUNT line of its header is not valid")
    return list(map(_Field, names, kinds, sizes, counts)), count


def _axes(fields: list[_Field]) -> list[tuple[_Field, list[_Field]]]:
    """The fields x, y and z, each with the fields stored before it."""
    names = [field.name for field in fields]
    return [(fields[index], fields[:index]) for index in map(names.index, "xyz")]


def _width(fields: list[_Field]) -> int:
    return sum(field.width for field in fields)


def _unpadded(fields: list[_Field]) -> list[_Field]:
    """Some writers declare padding fields that they do not store."""
    return [field for field in fields if field.name != "_"]


def _wrong_count(count: int) -> FormatError:
    return FormatError(f"it does not hold the {count:,} points that its header declares")


def _ascii(body: Chunks, fields: list[_Field], count: int) -> Array:
    records = blocks.Records(blocks.decoded(body))
    parts: list[Array] = []
    for lines in records.take(count, _wrong_count(count)):
        if not parts and len(lines[0].split()) < sum(field.count for field in fields):
            fields = _unpadded(fields)
        parts.append(text.columns(lines, [sum(field.count for field in before) for _, before in _axes(fields)]))
    if records.has():
        raise _wrong_count(count)
    return np.concatenate(parts)


def _binary(chunks: Chunks, fields: list[_Field], count: int) -> Array:
    body, stride = joined(chunks), _width(fields)
    # PCL fills the file with zeros up to a whole page.
    if not 0 < count * stride <= len(body) or body[count * stride :].strip(b"\0\r\n"):
        raise _wrong_count(count)
    axes: list[Array] = [
        np.ndarray(count, field.dtype, body, _width(before), (stride,)) for field, before in _axes(fields)
    ]
    return np.stack(axes, axis=1)


def _compressed(chunks: Chunks, fields: list[_Field], count: int) -> Array:
    body = joined(chunks)
    if len(body) < 8:
        raise _wrong_count(count)
    packed, size = struct.unpack_from("<II", body)
    if size != count * _width(fields):
        fields = _unpadded(fields)
    if size != count * _width(fields):
        raise _wrong_count(count)
    limits.UNPACKED_BYTES.check(size)
    plain = lzf.decompress(body[8 : 8 + packed], size)
    # Here the values lie field by field, not point by point.
    axes = [np.frombuffer(plain, field.dtype, count, count * _width(before)) for field, before in _axes(fields)]
    return np.stack(axes, axis=1)
