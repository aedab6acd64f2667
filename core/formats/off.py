"""Geomview's OFF, as text, with or without colours and normals."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Array
from ..geometry.polygons import Mesh
from ..geometry.scan import Scan
from . import text
from .polygons import Skimmed, triangulate
from .reading import FormatError, excerpt

_HEADER = re.compile(r"\s*(?:ST)?C?N?OFF\s*(\d+)[ \t]+(\d+).*", re.IGNORECASE)


def parse_off(data: bytes) -> Scan:
    points, faces = _points_and_faces(data)
    return Scan.of(points, triangulate(*_polygons(faces)))


def parse_off_mesh(data: bytes) -> Mesh:
    points, faces = _points_and_faces(data)
    return Mesh.of(points, *_polygons(faces))


def skim_off(data: bytes) -> Skimmed:
    points, faces = _points_and_faces(data)
    return Skimmed(points, "\n".join(faces).encode())


def _points_and_faces(data: bytes) -> tuple[Array, list[str]]:
    source = re.sub("#.*", "", text.decode(data))
    header = _HEADER.match(source)
    if not header:
        raise FormatError("it does not start with 'OFF' and the numbers of vertices and faces")
    vertices, faces = int(header[1]), int(header[2])
    lines = text.filled_lines(source[header.end() :])
    if len(lines) != vertices + faces:
        raise FormatError(f"it does not hold the {vertices:,} vertices and {faces:,} faces that its header declares")
    return text.columns(lines[:vertices], (0, 1, 2)), lines[vertices:]


def _polygons(lines: list[str]) -> tuple[Array, Array]:
    sizes, corners = [], []
    for line in lines:
        size, *fields = line.split()
        if not size.isdecimal() or int(size) > len(fields):
            raise FormatError(f"the row {excerpt(line)} is not a face")
        sizes.append(int(size))
        corners += fields[: sizes[-1]]  # a colour may follow
    return np.array(sizes, np.int64), text.integers(" ".join(corners))
