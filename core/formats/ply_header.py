"""The header of a PLY file: which elements follow, and how they are stored."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from . import limits, text
from .reading import FormatError, excerpt

_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r|$)", re.IGNORECASE)
_BYTE_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {
    "char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I", "float": "f", "double": "d",
    "int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "int64": "q", "uint64": "Q",
    "float16": "e", "float32": "f", "float64": "d",
}  # fmt: skip


@dataclass(frozen=True)
class Property:
    name: str
    code: str  # of its type, as both struct and numpy spell it
    size_code: str = ""  # of a list's length; empty for a single value


@dataclass(frozen=True)
class Element:
    name: str
    count: int
    properties: list[Property]


@dataclass(frozen=True)
class Header:
    byte_order: str  # "<" or ">"; empty for text
    elements: list[Element]
    length: int  # in bytes


def parse_header(data: bytes) -> Header:
    if data[:64].lstrip()[:3].lower() != b"ply":
        raise FormatError("it does not start with 'ply', so it is not a PLY file")
    end = _END.search(data)
    if not end:
        raise FormatError("its header has no 'end_header' line")
    byte_order = None
    elements: list[Element] = []
    for line in text.filled_lines(text.decode(data[: end.start()])):
        match line.lower().split():
            case ["format", name, *_] if name in _BYTE_ORDERS:
                byte_order = _BYTE_ORDERS[name]
            case ["element", name, count] if count.isdecimal():
                elements.append(Element(name, int(count), []))
            case ["property", "list", size, kind, name] if elements and _is_whole(size) and kind in _TYPES:
                elements[-1].properties.append(Property(name, _TYPES[kind], _TYPES[size]))
            case ["property", kind, name] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(name, _TYPES[kind]))
            case ["format" | "element" | "property", *_]:
                raise FormatError(f"the header line {excerpt(line)} is not valid PLY")
    if byte_order is None:
        raise FormatError("its header has no 'format' line")
    for element in elements:
        if limit := {"vertex": limits.POINTS, "face": limits.FACES}.get(element.name):
            limit.check(element.count)
    return Header(byte_order, elements, end.end())


def _is_whole(kind: str) -> bool:
    return kind in _TYPES and np.dtype(_TYPES[kind]).kind in "iu"
