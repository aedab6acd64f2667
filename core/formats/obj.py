"""Wavefront OBJ. Vertices keep the file's order; materials, normals and groups are ignored."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..geometry.scan import Scan
from . import text
from .atomic import write_atomically
from .polygons import triangulate
from .reading import FormatError, PathLike

_VERTEX = re.compile(r"\n[ \t]*v[ \t]+(\S.*)")
_FACE = re.compile(r"\n[ \t]*f[ \t]+([^\s#][^\n#]*)")
_CONTINUATION = re.compile(r"\\(?<=[\d \t]\\)[ \t]*\n(?=[ \t]*[-+.\d])")
_UV_AND_NORMAL = re.compile(r"/\S*")
_DIGITS_OF_EXTENT = 7


def parse_obj(data: bytes) -> Scan:
    source = _CONTINUATION.sub(" ", "\n" + text.decode(data))
    vertices = _VERTEX.findall(source)
    if not vertices:
        raise FormatError("it has no vertices (lines that start with 'v')")
    faces = _FACE.findall(source)
    sizes = np.array([len(face.split()) for face in faces], np.int64)
    corners = text.integers(_UV_AND_NORMAL.sub("", " ".join(faces)))
    if len(corners) != sizes.sum():
        raise FormatError("a face has a corner without a vertex")
    if (corners == 0).any():
        raise FormatError("a face refers to vertex 0, but OBJ counts from 1")
    if (corners < 0).any():
        corners = np.where(corners < 0, corners + 1 + np.repeat(_vertices_before_faces(source), sizes), corners)
    return Scan.of(text.columns(vertices, (0, 1, 2)), triangulate(sizes, corners - 1))


def _vertices_before_faces(source: str) -> Array:
    """Negative indices count back from the last vertex above the face."""
    vertices, faces = ([match.start() for match in pattern.finditer(source)] for pattern in (_VERTEX, _FACE))
    return np.searchsorted(vertices, faces)


def write_obj(
    path: PathLike, vertices: Array, faces: Array, uvs: Array | None = None, face_uvs: Array | None = None
) -> None:
    """Write triangles or quads. `face_uvs` indexes `uvs` corner by corner; without it there is one UV a vertex."""
    obj_writer(faces, uvs, face_uvs)(path, vertices)


def obj_writer(
    faces: Array, uvs: Array | None = None, face_uvs: Array | None = None
) -> Callable[[PathLike, Array], None]:
    """`write_obj` for many meshes with the same faces and UVs, whose text is made once."""
    if uvs is None:
        shared = _face_lines(faces[:, :, None])
    else:
        corners = np.stack([faces, faces if face_uvs is None else face_uvs], axis=2)
        shared = _lines(b"vt", b" %.6f" * 2, uvs) + _face_lines(corners)

    def write(path: PathLike, vertices: Array) -> None:
        write_atomically(path, _lines(b"v", f" %.{_decimals(vertices)}f".encode() * 3, vertices) + shared)

    return write


def _decimals(vertices: Array) -> int:
    """Follow the mesh's size, not its distance from the origin, so that no unit or placement loses detail."""
    extent = float(np.ptp(vertices, axis=0).max()) if len(vertices) else 0.0
    if not 0 < extent < math.inf:
        return _DIGITS_OF_EXTENT
    return max(_DIGITS_OF_EXTENT - math.floor(math.log10(extent)), 0)


def _lines(keyword: bytes, fields: bytes, rows: Array) -> bytes:
    # One formatting call for all rows is several times faster than one for each.
    return (keyword + fields + b"\n") * len(rows) % tuple(rows.ravel().tolist())


def _face_lines(corners: Array) -> bytes:
    """Lines for (faces, corners, 1 or 2) indices. Each index recurs, so it is spelled once and then looked up."""
    if not corners.size:
        return b""
    last = int(corners.max()) + 1
    spellings = np.array((b"%d " * last % tuple(range(1, last + 1))).split(), f"S{len(str(last))}")
    cells = np.empty(corners.shape, [("before", "S1"), ("index", spellings.dtype)])
    cells["before"], cells["index"] = [b" ", b"/"][: corners.shape[2]], spellings[corners]
    rows = cells.view(np.uint8).reshape(len(corners), -1)
    lines = np.pad(rows, ((0, 0), (1, 1)), constant_values=(ord("f"), ord("\n")))
    return lines.tobytes().replace(b"\0", b"")  # short indices are padded with zero bytes
