"""Stanford PLY, as a mesh or a cloud. Only positions and faces are kept."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import replace
from itertools import chain

import numpy as np

from ..arrays import Array
from ..geometry.polygons import Mesh
from ..geometry.scan import Scan
from . import blocks, text
from .atomic import write_atomically
from .decimals import decimal_rows
from .ply_body import Columns, parse_body
from .ply_header import Header, parse_header
from .polygons import Skimmed, triangulate
from .reading import Chunks, FormatError, PathLike, chunks_of

_GEOMETRY = ("x", "y", "z", "vertex_indices", "vertex_index")


def parse_ply(chunks: Chunks) -> Scan:
    elements = elements_of(chunks, _GEOMETRY)
    points = points_of(elements)
    triangles = triangulate(*polygons_of(elements["face"])) if "face" in elements else None
    del elements  # they may keep the whole file in memory
    return Scan.of(points, triangles)


def parse_ply_mesh(data: bytes) -> Mesh:
    elements = elements_of(chunks_of(data), _GEOMETRY)
    sizes, corners = polygons_of(elements["face"]) if "face" in elements else (np.zeros(0), np.zeros(0))
    return Mesh.of(points_of(elements), sizes, corners)


def skim_ply(data: bytes) -> Skimmed:
    """Reads plain files that start with their vertices only, and fails on others."""
    header = parse_header(data)
    vertex, *others = header.elements
    if header.byte_order:
        end = header.length + vertex.count * sum(np.dtype(field.code).itemsize for field in vertex.properties)
        points = points_of(parse_body(iter([data[header.length : end]]), replace(header, elements=[vertex]), _GEOMETRY))
    else:
        end = int(np.flatnonzero(np.frombuffer(data, np.uint8)[header.length :] == ord("\n"))[vertex.count - 1])
        end += header.length
        names = [field.name for field in vertex.properties]
        points = decimal_rows(data[header.length : end]).reshape(vertex.count, len(names))
        points = points[:, [names.index(axis) for axis in "xyz"]]
    return Skimmed(points, repr((header.byte_order, others)).encode() + data[end:])


def elements_of(chunks: Chunks, wanted: Container[str] | None = None) -> dict[str, Columns]:
    """With the wanted properties, or all."""
    chunks = blocks.narrowed(chunks)
    first = next(chunks, b"")
    header = parse_header(first)
    _require_positions(header)
    return parse_body(chain([first[header.length :]], chunks), header, wanted)


def points_of(elements: dict[str, Columns]) -> Array:
    return np.stack([elements["vertex"][axis].values for axis in "xyz"], axis=1)


def _require_positions(header: Header) -> None:
    vertex = next((element for element in header.elements if element.name == "vertex"), None)
    remedy = "Export the scan from the scanning app as a mesh or a point cloud."
    if vertex is None:
        others = ", ".join(element.name for element in header.elements) or "nothing"
        raise FormatError(f"it has no vertices: its header declares {others}, but no vertex element", remedy)
    if not vertex.count:
        raise FormatError("it has no vertices", remedy)
    if not {"x", "y", "z"} <= {field.name for field in vertex.properties if not field.size_code}:
        raise FormatError("its vertices lack x, y or z", remedy)


def polygons_of(face: Columns) -> tuple[Array, Array]:
    corners = face.get("vertex_indices") or face.get("vertex_index")
    if corners is None or corners.sizes is None:
        raise FormatError("its faces have no list named vertex_indices")
    return corners.sizes, text.indices(corners.values) if corners.values.dtype.kind == "f" else corners.values


def write_ply(path: PathLike, scan: Scan) -> None:
    """Write binary PLY, in doubles so that a scan far from the origin keeps its detail."""
    header = ["ply", "format binary_little_endian 1.0", f"element vertex {len(scan.points)}"]
    header += [f"property double {axis}" for axis in "xyz"]
    header += [f"element face {len(scan.triangles)}", "property list uchar int vertex_indices", "end_header\n"]
    faces = np.empty(len(scan.triangles), [("size", "u1"), ("corners", "<i4", (3,))])
    faces["size"], faces["corners"] = 3, scan.triangles
    write_atomically(path, "\n".join(header).encode() + scan.points.astype("<f8").tobytes() + faces.tobytes())
