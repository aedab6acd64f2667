"""Landmark files: named points, or one of the usual lists of unnamed ones."""

from __future__ import annotations

import io
import json
import math
import re
import xml.etree.ElementTree as ET
from typing import Any

import numpy as np

from ..arrays import Array
from ..geometry.scan import Scan
from . import text
from .landmark_tools import Entry, are_wraps, menpo_points, on_triangles, slicer_csv, slicer_json
from .reading import FormatError, PathLike, excerpt, parse_file
from .scans import read_scan

USUAL_ORDERS = {
    68: [f"face68_{index}" for index in range(68)],
    51: [f"face68_{index}" for index in range(17, 68)],
    5: ["eye_inner_right", "eye_inner_left", "nose_tip", "mouth_corner_right", "mouth_corner_left"],
}
_NAME_COLUMNS = ("name", "label", "landmark", "id")
_REMEDY = "Give one 'name x y z' a line, a JSON object of name: [x, y, z], or a MeshLab .pp file."


def read_landmarks(path: PathLike, scan: Scan | PathLike | None = None) -> dict[str, Array]:
    """Positions by name, in the scan's coordinates. Names are normalised but not checked against a model.

    Only Wrap's points need the scan, or its file.
    """

    def parse(data: bytes) -> dict[str, Array]:
        entries = _entries(data)
        if are_wraps(entries):
            entries = on_triangles(entries, scan if scan is None or isinstance(scan, Scan) else read_scan(scan))
        return _by_name(entries)

    return parse_file(path, parse, _REMEDY)


def _entries(data: bytes) -> list[Entry]:
    """The content tells the form, since tools disagree about suffixes."""
    if data.startswith(b"\x93NUMPY"):
        return _unnamed(_npy(data))
    source = text.decode(data)
    if source.lstrip().startswith(("{", "[")):
        return _json(source)
    if source.lstrip().startswith("<"):
        return _picked_points(source.strip())
    if re.search(r"(?im)^\s*#\s*(markups fiducial file|coordinatesystem\s*=)", source):
        return slicer_csv(source)
    if braced := re.search(r"(?is)n_points.*?\{(.*)\}", source):
        return _unnamed(text.numbers([line.split() for line in text.filled_lines(braced[1])]))
    return _table(text.Table.of(source))


def _by_name(entries: list[Entry]) -> dict[str, Array]:
    if not entries:
        raise FormatError("it holds no landmarks")
    names = [re.sub(r"[\s-]+", "_", name.strip().lower()) for name, _ in entries]
    if all(not name or name.isdecimal() for name in names):
        names = _usual_names(names)
    landmarks: dict[str, Array] = {}
    for name, (_, position) in zip(names, entries, strict=True):
        if position is None:
            continue
        if not name:
            raise FormatError("some of its points have names and some have none", "Name them all.")
        if name in landmarks:
            raise FormatError(f"it has {excerpt(name)} twice", "Keep one of them.")
        if not np.isfinite(position).all():
            raise FormatError(f"the position of {excerpt(name)} is not finite", "Correct it or leave it out.")
        landmarks[name] = position
    if not landmarks:
        raise FormatError("none of its points has been placed", "Place them on the scan and save the file again.")
    return landmarks


def _usual_names(labels: list[str]) -> list[str]:
    """Names for points that have none, or only running numbers."""
    if len(labels) not in USUAL_ORDERS:
        raise FormatError(
            f"it has {len(labels)} points without names",
            "Name each point, or list the usual 68, those 68 without the 17 of the jaw (51), "
            f"or these 5: {', '.join(USUAL_ORDERS[5])}.",
        )
    if any(labels) and not (all(labels) and (np.diff([int(label) for label in labels]) == 1).all()):
        raise FormatError("its points are numbered out of order", "Sort them, or name each point.")
    return USUAL_ORDERS[len(labels)]


def _unnamed(values: Array) -> list[Entry]:
    values = np.atleast_1d(values.squeeze())
    if values.ndim == 1 and len(values) % 3 == 0:
        values = values.reshape(-1, 3)
    if values.ndim != 2 or values.shape[1] != 3:
        raise FormatError(f"its {' by '.join(map(str, values.shape))} numbers are not points of x, y and z")
    return [("", point) for point in values.astype(float)]


def _npy(data: bytes) -> Array:
    """Read without np.load, which allocates whatever the header asks for."""
    stream = io.BytesIO(data)
    major, _ = np.lib.format.read_magic(stream)
    read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    shape, fortran_order, dtype = read_header(stream)
    if dtype.kind not in "fiu":
        raise FormatError("it holds objects or text, not numbers", "Save a plain array of shape (points, 3).")
    body = stream.read()
    if math.prod(shape) * dtype.itemsize != len(body):
        raise FormatError("it does not hold the numbers that its header declares")
    return np.frombuffer(body, dtype).reshape(shape, order="F" if fortran_order else "C")


def _json(source: str) -> list[Entry]:
    try:
        # Objects become tuples of pairs, as a dict would hide a name that is given twice.
        document = json.loads(source, object_pairs_hook=tuple)
    except json.JSONDecodeError as error:
        raise FormatError(f"it is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg})") from error
    if isinstance(document, tuple) and "markups" in dict(document):
        return slicer_json(json.loads(source))
    if isinstance(document, tuple) and {"groups", "labels"} & dict(document).keys():
        document = [None if None in point else point for point in menpo_points(json.loads(source))]
    if isinstance(document, tuple):
        document = dict(document).get("landmarks", document)
    if isinstance(document, tuple):
        return [(name, _json_point(excerpt(name), value)) for name, value in document]
    if not isinstance(document, list):
        raise FormatError("its 'landmarks' are neither an object nor a list")
    if all(isinstance(value, int | float) for value in document):
        return _unnamed(np.array(document, float))
    return [("", _json_point(f"point {index + 1}", value)) for index, value in enumerate(document)]


def _json_point(label: str, value: Any) -> Array | None:
    if value is None:
        return None
    if isinstance(value, tuple):
        value = [dict(value).get(axis) for axis in "xyz"]
    if not isinstance(value, list) or len(value) != 3:
        raise FormatError(f"{label} is not a list of x, y and z")
    return text.numbers([[str(coordinate).strip() for coordinate in value]])[0]


def _picked_points(source: str) -> list[Entry]:
    if "<!ENTITY" in source:  # MeshLab writes none, and they can expand without bound
        raise FormatError("it defines XML entities")
    try:
        root = ET.fromstring(source)
    except ET.ParseError as error:
        raise FormatError(f"it is not valid XML ({error})") from error
    return [(point.get("name", ""), _picked_position(point)) for point in root.iter("point")]


def _picked_position(point: ET.Element) -> Array | None:
    if point.get("active") == "0":
        return None
    return text.numbers([[point.get(axis, "").strip() for axis in "xyz"]])[0]


def _table(table: text.Table) -> list[Entry]:
    rows = table.rows()
    if not rows:
        return []
    if all(len(row) == 1 for row in rows):
        return _unnamed(text.numbers(rows))
    # A name with spaces in it, between fields that spaces separate, spills into the next columns.
    spills = table.separator is None and table.header[-3:] == ["x", "y", "z"] and len(table.header) <= 4
    if table.axes and not spills:
        if any(len(row) > len(table.header) for row in rows):
            raise FormatError(f"a row has more values than the {len(table.header)} columns of its header")
        positions = text.numbers(rows, table.axes)
        others = [column for column in range(max(table.axes)) if column not in table.axes]
        named = [table.header.index(name) for name in _NAME_COLUMNS if name in table.header] + others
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
