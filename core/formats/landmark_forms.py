"""The forms of a landmark file, on a scan or in an image. The content tells the form: tools disagree about suffixes."""

from __future__ import annotations

import io
import re
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from . import npy, text
from .documents import check_version, parse_json
from .landmark_tools import Entry, menpo_points, slicer_csv, slicer_json
from .reading import FormatError, excerpt
from .results import FIT_REPORT, REPORT_VERSION

USUAL_ORDERS = {
    68: [f"face68_{index}" for index in range(68)],
    51: [f"face68_{index}" for index in range(17, 68)],
    5: ["eye_inner_right", "eye_inner_left", "nose_tip", "mouth_corner_right", "mouth_corner_left"],
}
NAME_COLUMNS = ("name", "label", "landmark", "id")
_SLICER_CSV = re.compile(r"(?im)^[ \t]*#[ \t]*(markups fiducial file|coordinatesystem[ \t]*=)")


@dataclass(frozen=True)
class Forms:
    """The readers for points of 2 or 3 coordinates. Those in an image may come with a third."""

    width: int
    table: Callable[[str], list[Entry]]

    def entries(self, data: bytes) -> list[Entry]:
        if data.startswith(npy.MAGIC):
            return self.unnamed(npy.array_in(io.BytesIO(data), len(data)))
        source = text.decode(data).strip()
        if source.startswith(("{", "[")):
            return self._json(source)
        if source.startswith("<"):
            return _picked_points(source)
        if _SLICER_CSV.search(source):
            return slicer_csv(source)
        if declared := re.search(r"(?i)n_points\W*(\d+)", source):
            entries = self.table(source[declared.end() :].partition("{")[2].partition("}")[0])
            if len(entries) != int(declared[1]):
                raise FormatError(f"it declares {declared[1]} points and holds {len(entries)}", "Export it again.")
            return entries
        return self.table(source)

    def unnamed(self, values: Array) -> list[Entry]:
        if values.dtype.kind not in "fiu":
            raise FormatError("it holds objects or text, not numbers", "Save a plain array with a row for each point.")
        values = np.atleast_1d(values.squeeze())
        if values.ndim == 1 and len(values) % self.width == 0:
            values = values.reshape(-1, self.width)
        if values.ndim != 2 or values.shape[1] not in (self.width, 3):
            raise FormatError(f"its {' by '.join(map(str, values.shape))} numbers are not points of {self._axes}")
        return [("", point) for point in values.astype(float)]

    @property
    def _axes(self) -> str:
        return "x and y" if self.width == 2 else "x, y and z"

    def _json(self, source: str) -> list[Entry]:
        # Objects become tuples of pairs, as a dict would hide a name that is given twice.
        document = parse_json(source, tuple)
        members = _any_case(document) if isinstance(document, tuple) else {}
        if members.get("format") == FIT_REPORT:
            check_version(members, REPORT_VERSION)
        if "markups" in members:
            return slicer_json(parse_json(source, _any_case))
        if {"groups", "labels"} & members.keys():
            document = menpo_points(parse_json(source, _any_case))
            if self.width == 2:  # menpo gives the row first
                document = [[*point[1::-1], *point[2:]] for point in document]
            document = [None if None in point else point for point in document]
        else:
            document = members.get("landmarks", document)
        if isinstance(document, tuple):
            return [(name, self._json_point(excerpt(name), value)) for name, value in document]
        if not isinstance(document, list):
            raise FormatError("its 'landmarks' are neither an object nor a list")
        if all(isinstance(value, int | float) for value in document):
            return self.unnamed(np.array(document, float))
        return [("", self._json_point(f"point {index + 1}", value)) for index, value in enumerate(document)]

    def _json_point(self, label: str, value: Any) -> Array | None:
        if isinstance(value, tuple) and {"x", "y"} <= (axes := _any_case(value)).keys():
            value = [axes[axis] for axis in "xyz" if axis in axes]
        if value is None or value == [None] * self.width:
            return None
        if not isinstance(value, list) or len(value) not in (self.width, 3):
            raise FormatError(f"{label} is not a list of {self._axes}")
        return text.numbers([[str(coordinate).strip() for coordinate in value]])[0]


def _any_case(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    return {name.lower(): value for name, value in pairs}


def by_name(entries: list[Entry]) -> dict[str, Array]:
    if not entries:
        raise FormatError("it holds no landmarks")
    names = [re.sub(r"[\s-]+", "_", text.composed(name).strip().lower()) for name, _ in entries]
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


def _picked_points(source: str) -> list[Entry]:
    if "<!ENTITY" in source:  # MeshLab writes none, and they can expand without bound
        raise FormatError("it defines XML entities")
    try:
        root = ET.fromstring(re.sub(r"(?i)<!doctype\s\w+>", "", source, count=1))
    except ET.ParseError as error:
        raise FormatError(f"it is not valid XML ({error})") from error
    tags = (tag for tag in root.iter() if tag.tag.lower() == "point")
    points = [_any_case(tag.items()) for tag in tags]
    return [(point.get("name", ""), _picked_position(point)) for point in points]


def _picked_position(point: dict[str, str]) -> Array | None:
    if point.get("active") == "0":
        return None
    return text.numbers([[point.get(axis, "").strip() for axis in "xyz"]])[0]
