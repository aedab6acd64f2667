"""Write landmarks in the form that a file's suffix names."""

from __future__ import annotations

import csv
import io
import json
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.nearest import nearest_shares
from ..geometry.points import tree_of
from ..geometry.scan import Scan
from .atomic import write_atomically
from .landmark_forms import USUAL_ORDERS
from .model import builtin_model
from .reading import PathLike

_Points: TypeAlias = dict[str, list[float]]
_SLICER_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/Modules/Loadable/Markups/Resources/Schema/"
    "markups-schema-v1.0.3.json#"
)


def write_landmarks(path: PathLike, landmarks: Mapping[str, Array], scan: Scan | None = None) -> None:
    """Only Wrap's form needs the scan."""
    suffix = check_landmark_suffix(path)
    points = {name: np.asarray(point, float).tolist() for name, point in landmarks.items()}
    if not points or np.shape(list(points.values()))[1:] != (3,) or not np.isfinite(list(points.values())).all():
        raise InputError("There are no landmarks with three finite coordinates to write. Place some first.")
    data = _WRITERS[suffix](_on_triangles(points, scan) if suffix == ".wrap.json" else points)
    write_atomically(path, data.encode() if isinstance(data, str) else data)


def check_landmark_suffix(path: PathLike) -> str:
    if not (suffixes := [suffix for suffix in _WRITERS if Path(path).name.lower().endswith(suffix)]):
        raise InputError(f"{Path(path).name} names no form of landmarks. End it in {', '.join(_WRITERS)}.")
    return max(suffixes, key=len)


def _rows(rows: Iterable[Iterable[Any]], separator: str = ",") -> str:
    table = io.StringIO()
    csv.writer(table, delimiter=separator, lineterminator="\n").writerows(rows)
    return table.getvalue()


def in_usual_order(points: _Points) -> list[list[float]]:
    """For the forms without names. One vertex may have several."""
    known = builtin_model().template.landmarks
    by_vertex = {known.get(name): point for name, point in points.items()}
    for names in USUAL_ORDERS.values():
        if all(known[name] in by_vertex for name in names):
            return [by_vertex[known[name]] for name in names]
    raise InputError("This form has no names, so it needs the usual 68, 51 or 5 points. Choose .json or .txt.")


def _npy(points: _Points) -> bytes:
    stream = io.BytesIO()
    np.save(stream, np.array(in_usual_order(points)))
    return stream.getvalue()


def _pts(points: _Points) -> str:
    ordered = in_usual_order(points)
    return f"version: 1\nn_points: {len(ordered)}\n{{\n{_rows(ordered, ' ')}}}\n"


def _ljson(points: _Points) -> str:
    ordered = in_usual_order(points)
    group = {
        "labels": [{"label": "all", "mask": list(range(len(ordered)))}],
        "landmarks": {"connectivity": [], "points": ordered},
    }
    return json.dumps({"version": 3, "groups": {"LJSON": group}})


def _picked_points(points: _Points) -> str:
    root = ET.Element("PickedPoints")
    for name, (x, y, z) in points.items():
        ET.SubElement(root, "point", x=repr(x), y=repr(y), z=repr(z), active="1", name=name)
    ET.indent(root)
    return f"<!DOCTYPE PickedPoints>\n{ET.tostring(root, 'unicode')}\n"


def _slicer_json(points: _Points) -> str:
    listed = [{"label": name, "position": point} for name, point in points.items()]
    markup = {"type": "Fiducial", "coordinateSystem": "LPS", "controlPoints": listed}
    return json.dumps({"@schema": _SLICER_SCHEMA, "markups": [markup]}, indent=1)


def _slicer_csv(points: _Points) -> str:
    header = "# Markups fiducial file version = 4.11\n# CoordinateSystem = LPS\n"
    header += "# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
    return header + _rows(
        [row, *point, 0, 0, 0, 1, 1, 1, 0, name, "", ""] for row, (name, point) in enumerate(points.items(), 1)
    )


def _on_triangles(points: _Points, scan: Scan | None) -> _Points:
    if scan is None or not scan.is_mesh:
        raise InputError("Wrap's points lie on a scan's triangles, and there are none. Choose another form.")
    corners, placed = scan.points[scan.triangles], {}
    tree = tree_of(corners.mean(1))
    for name, point in points.items():
        near = np.ravel(tree.query(point, min(64, len(corners)))[1])
        shares = nearest_shares(np.tile(point, (len(near), 1)), corners[near])
        best = np.linalg.norm(np.einsum("nk,nkd->nd", shares, corners[near]) - point, axis=1).argmin()
        placed[name] = [int(near[best]), *shares[best, :2].tolist()]
    return placed


_WRITERS: dict[str, Callable[[_Points], str | bytes]] = {
    ".json": lambda points: json.dumps(points, indent=1),
    ".txt": lambda points: _rows(([name, *point] for name, point in points.items()), " "),
    ".csv": lambda points: "name,x,y,z\n" + _rows([name, *point] for name, point in points.items()),
    ".pp": _picked_points,
    ".mrk.json": _slicer_json,
    ".fcsv": _slicer_csv,
    ".wrap.json": lambda points: json.dumps(points, indent=1),
    ".npy": _npy,
    ".pts": _pts,
    ".ljson": _ljson,
}
LANDMARK_SUFFIXES = tuple(_WRITERS)
