"""STL, binary or text: a soup of triangles, welded into a mesh."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Array
from ..geometry.mesh import area_vectors, normalized
from ..geometry.scan import Scan
from . import limits, text, via_trimesh
from .reading import Chunks, FormatError, joined
from .weld import weld

_HEADER_BYTES = 84
_TRIANGLE_BYTES = 50
_BATCH_BYTES = 100_000 * _TRIANGLE_BYTES


def parse_stl(chunks: Chunks) -> Scan:
    return weld(_soup(joined(chunks)))


def _soup(data: bytes) -> Scan:
    count = int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    end = _HEADER_BYTES + count * _TRIANGLE_BYTES
    # The length decides, since binary files may start with "solid" too.
    if end <= len(data) and not data[end:].strip(b"\0\r\n"):
        limits.FACES.check(count)
        return _binary(memoryview(data)[_HEADER_BYTES:end])
    if b"\0" in text.narrow(data).rstrip(b"\0"):
        raise FormatError(f"it does not hold the {count:,} triangles that its header declares")
    return via_trimesh.load(_plain_text(data), "stl")


def _binary(facets: memoryview) -> Scan:
    """A large file is welded batch by batch, since the soup has six times the points of the mesh."""
    if len(facets) <= _BATCH_BYTES:
        header = bytes(_HEADER_BYTES - 4) + (len(facets) // _TRIANGLE_BYTES).to_bytes(4, "little")
        return via_trimesh.load(header + facets, "stl")
    points, triangles, count = [], [], 0
    for start in range(0, len(facets), _BATCH_BYTES):
        part = weld(_binary(facets[start : start + _BATCH_BYTES]))
        points.append(part.points.astype(np.float32))  # as they were stored
        triangles.append((part.triangles + count).astype(np.int32))
        count += len(part.points)
    return Scan(np.concatenate(points), np.concatenate(triangles))


def stl_bytes(vertices: Array, triangles: Array) -> bytes:
    """Binary STL, which has no unit."""
    facets = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    facets["normal"], facets["corners"] = normalized(area_vectors(vertices, triangles)), vertices[triangles]
    return b"Facewright, millimetres".ljust(_HEADER_BYTES - 4) + len(facets).to_bytes(4, "little") + facets.tobytes()


def _plain_text(data: bytes) -> bytes:
    """Drop the solids' names, which trimesh may mistake for keywords; any comma left is a decimal mark."""
    source = text.decode(data).lower()
    if "facet" not in source:
        raise FormatError("it has no facets, so it is not an STL file")
    if "endsolid" not in source[source.rfind("endfacet") :]:
        raise FormatError("it is cut short before 'endsolid'")
    facets = re.sub(r"(?m)^[ \t]*(end)?solid.*", "", source)
    # Under numpy 1, trimesh stops at a bad number and returns the triangles before it.
    text.columns(re.findall(r"vertex\s+(\S.*)", facets), (0, 1, 2))
    return f"solid scan\n{facets.replace(',', '.')}\nendsolid scan\n".encode()
