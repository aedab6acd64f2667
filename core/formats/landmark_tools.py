"""The landmark files of 3D Slicer, menpo and Wrap."""

from __future__ import annotations

import re
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array
from ..geometry.scan import Scan
from . import text
from .reading import FormatError

# A name, which may be empty, and a position, which is None for a point that only keeps its place in the order.
Entry: TypeAlias = tuple[str, Array | None]

# menpo's groups in the usual order. Its left is the picture's.
_MENPO_GROUPS = {"chin": 17, "leyebrow": 5, "reyebrow": 5, "nose": 9, "leye": 6, "reye": 6, "mouth": 20}
_SLICER_COLUMNS = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label"


def slicer_json(document: dict[str, Any]) -> list[Entry]:
    """The keys are in lower case."""
    return _without_default_labels(
        [
            (
                str(point.get("label", "")),
                _as_lps(point["position"], markup.get("coordinatesystem", "LPS"))
                if point.get("positionstatus", "defined").lower() == "defined"
                else None,
            )
            for markup in document["markups"]
            for point in markup.get("controlpoints", [])
        ]
    )


def slicer_csv(source: str) -> list[Entry]:
    lines = [line.lstrip('"') if line.startswith('"#') else line for line in text.filled_lines(source)]
    notes = {
        key.strip("# ").lower(): value.strip()
        for key, _, value in (line.partition("=") for line in lines if line[0] == "#")
    }
    columns = [name.strip(' "') for name in re.split("[,;\t]", notes.get("columns", _SLICER_COLUMNS).lower())]
    records = [line for line in lines if line[0] != "#" and line.strip(",;")]
    # A spreadsheet may have saved it again, with its own separator.
    separator = next((mark for mark in ";\t" if records and all(line.count(mark) >= 3 for line in records)), ",")
    rows = [dict(zip(columns, text.split(line, separator), strict=False)) for line in records]
    system = notes.get("coordinatesystem", "RAS").rstrip(',;"')
    return _without_default_labels(
        [(row.get("label", ""), _as_lps([row[axis] for axis in "xyz"], system)) for row in rows]
    )


def _as_lps(position: list[Any], system: str) -> Array:
    """Slicer saves meshes as LPS."""
    signs = {"0": -1, "RAS": -1, "1": 1, "LPS": 1}.get(str(system).strip().upper())
    if signs is None or len(position) != 3:
        raise FormatError("its points are neither LPS nor RAS coordinates", "Save them again from Slicer.")
    return text.numbers([[str(value).strip() for value in position]])[0] * [signs, signs, 1]


def _without_default_labels(entries: list[Entry]) -> list[Entry]:
    """Slicer calls points F-1, F-2 and so on after their list."""
    parts = [name.rpartition("-") for name, _ in entries]
    automatic = len({stem for stem, _, _ in parts}) == 1 and all(number.isdecimal() for *_, number in parts)
    return [("", position) for _, position in entries] if automatic else entries


def menpo_points(document: dict[str, Any]) -> list[list[float | None]]:
    """The points of an .ljson, in the usual order if its labels tell it."""
    group = next(iter(document["groups"].values())) if "groups" in document else document
    points, masks = group["landmarks"]["points"], {one["label"].lower(): one["mask"] for one in group.get("labels", [])}
    if {label: len(mask) for label, mask in masks.items()} == _MENPO_GROUPS:
        return [points[index] for label in _MENPO_GROUPS for index in masks[label]]
    return points


def on_triangles(entries: list[Entry], scan: Scan | None) -> list[Entry]:
    """Wrap's points are a triangle and two shares of it."""
    if scan is None:
        raise FormatError("its points are Wrap's, on the triangles of a scan", "Read them together with that scan.")
    if max(point[0] for _, point in entries if point is not None) >= len(scan.triangles):
        raise FormatError("its points lie on triangles that the scan lacks", "Use the scan that they were placed on.")

    def placed(point: Array) -> Array:
        return np.r_[point[1:], 1 - point[1:].sum()] @ scan.points[scan.triangles[int(point[0])]]

    return [(name, None if point is None else placed(point)) for name, point in entries]


def are_wraps(entries: list[Entry]) -> bool:
    """No face has whole, positive X throughout and fits in a unit triangle in Y and Z."""
    points = np.array([point for _, point in entries if point is not None]).reshape(-1, 3)
    whole = (points[:, 0] == np.floor(points[:, 0])).all() and points[:, 0].max(initial=0) > 1
    return bool(whole and (points > -1e-4).all() and (points[:, 1:].sum(1) < 1 + 1e-4).all())
