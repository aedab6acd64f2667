"""Wavefront OBJ. Vertices keep the file's order; materials, normals and groups are ignored."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Array
from ..geometry.polygons import Mesh
from ..geometry.scan import Scan
from . import blocks, limits, text
from .atomic import write_atomically
from .decimals import decimal_rows
from .polygons import Skimmed, triangulate
from .reading import Chunks, FormatError, PathLike

VERTEX = re.compile(r"\n[ \t]*[vV][ \t]+(\S.*)")
_UV = re.compile(r"\n[ \t]*[vV][tT][ \t]+([^\s#][^\n#]*)")
FACE = re.compile(r"\n[ \t]*[fF][ \t]+([^\s#][^\n#]*)")
LIBRARY = re.compile(r"\n[ \t]*(?i:mtllib)[ \t]+(\S.*)")
_CONTINUATION = re.compile(r"\\(?<=[\d \t]\\)[ \t]*\n(?=[ \t]*[-+.\d])")
_NO_VERTEX = re.compile(r"/(?<![^ \t\n]/)")
_UV_OF_CORNER = re.compile(r"[^\s/]+/?([^\s/]*)\S*")
_DIGITS_OF_EXTENT = 7


def parse_obj(chunks: Chunks) -> Scan:
    return Scan.of(*_points_and_triangles(chunks))


def _points_and_triangles(chunks: Chunks) -> tuple[Array, Array]:
    points, triangles, count, faces = [], [], 0, 0
    for source in _sources(chunks):
        points.append(text.columns(VERTEX.findall(source), (0, 1, 2)))
        triangles.append(triangulate(*polygons_of(source, FACE.findall(source), count)))
        limits.POINTS.check(count := count + len(points[-1]))
        limits.FACES.check(faces := faces + len(triangles[-1]))
    if not count:
        raise _no_vertices()
    return np.concatenate(points), np.concatenate(triangles)


def _sources(chunks: Chunks) -> Iterator[str]:
    """`source_of`, block by block. A continued line waits for its end."""
    held = ""
    for block in blocks.decoded(blocks.narrowed(chunks)):
        source, held = _CONTINUATION.sub(" ", f"\n{held}{block}"), ""
        if source.rstrip().endswith("\\"):
            start = source.rstrip().rindex("\n")
            source, held = source[:start], source[start:]
            limits.LINE_BYTES.check(len(held))
        yield source
    yield held


def parse_obj_mesh(data: bytes) -> Mesh:
    source = source_of(data)
    points, faces = points_of(source), FACE.findall(source)
    sizes, corners = polygons_of(source, faces)
    return Mesh.of(points, sizes, corners, *uvs_of(source, faces, sizes))


def skim_obj(data: bytes) -> Skimmed:
    """Reads plain files only, and fails on others."""
    start = 0 if data.startswith(b"v ") else data.index(b"\nv ") + 1
    last, faces = data.rindex(b"\nv "), data.index(b"\nf ")
    lines = b"\n" + data[start : data.index(b"\n", last + 1)]
    try:
        rows = decimal_rows(lines.replace(b"\nv ", b"\n  "))
    except ValueError:  # other lines among the vertices, such as MeshLab's normals
        rows = decimal_rows(b"\n".join(re.findall(rb"\nv (.*)", lines)))
    return Skimmed(rows[:, :3], data[faces:] if faces > last else b"".join(re.findall(rb"\nf .*", data)))


def without_uvs_and_normals(faces: bytes) -> bytes:
    """Exporters that merge equal normals number them differently in each file, though the faces are the same."""
    chars = np.frombuffer(b" " + faces, np.uint8)
    marks = np.flatnonzero((chars <= ord(" ")) | (chars == ord("/")))
    return chars[np.repeat(chars[marks] != ord("/"), np.diff(marks, append=len(chars)))].tobytes()


def source_of(data: bytes) -> str:
    return _CONTINUATION.sub(" ", "\n" + text.decode(data))


def points_of(source: str) -> Array:
    vertices = VERTEX.findall(source)
    if not vertices:
        raise _no_vertices()
    limits.POINTS.check(len(vertices))
    return text.columns(vertices, (0, 1, 2))


def _no_vertices() -> FormatError:
    return FormatError("it has no vertices (lines that start with 'v')")


def polygons_of(source: str, faces: list[str], above: int = 0) -> tuple[Array, Array]:
    """`above` is the number of vertices before this part of the file."""
    if not faces:
        return np.zeros(0, np.int32), np.zeros(0, np.int32)
    lines = "\n".join(faces)
    if "/" in lines:
        if _NO_VERTEX.search(lines):
            raise FormatError("a face has a corner without a vertex")
        lines = without_uvs_and_normals(lines.encode()).decode()
    values, sizes = text.ragged(lines)
    corners = text.indices(values)
    if (corners == 0).any():
        raise FormatError("a face refers to vertex 0, but OBJ counts from 1")
    return sizes, _absolute(corners, sizes, VERTEX, source, above) - 1


def uvs_of(source: str, faces: list[str], sizes: Array) -> tuple[Array | None, Array | None]:
    lines = _UV.findall(source)
    if not lines:
        return None, None
    written = [number or "0" for number in _UV_OF_CORNER.findall(" ".join(faces))]
    numbers = text.indices(text.ragged(" ".join(written))[0])
    given = numbers != 0
    if not given.any():
        return None, None
    uvs = np.nan_to_num(text.columns([line + " 0" for line in lines], (0, 1)), posinf=0, neginf=0)  # v is optional
    rows = _absolute(numbers, sizes, _UV, source) - 1
    if rows[given].min() < 0 or rows.max() >= len(uvs):
        raise FormatError("its faces refer to UVs that it does not have")
    return uvs if given.all() else np.r_[uvs, [[0, 0]]], np.where(given, rows, len(uvs))


def _absolute(numbers: Array, sizes: Array, counted: re.Pattern[str], source: str, above: int = 0) -> Array:
    """Negative numbers count back from the last vertex or UV above the face."""
    if not (numbers < 0).any():
        return numbers
    lines, faces = ([match.start() for match in pattern.finditer(source)] for pattern in (counted, FACE))
    last = np.repeat(above + np.searchsorted(lines, faces).astype(np.int32), sizes)
    return np.where(numbers < 0, numbers + 1 + last, numbers)


def write_obj(
    path: PathLike, vertices: Array, faces: Array, uvs: Array | None = None, face_uvs: Array | None = None
) -> None:
    """Write triangles or quads; a quad that repeats its last corner is a triangle.

    `face_uvs` indexes `uvs` corner by corner; without it there is one UV a vertex.
    """
    obj_writer(faces, uvs, face_uvs)(path, vertices)


def obj_writer(
    faces: Array, uvs: Array | None = None, face_uvs: Array | None = None
) -> Callable[[PathLike, Array], None]:
    """`write_obj` for many meshes with the same faces and UVs, whose text is made once."""
    if uvs is None or not len(uvs):
        shared = _face_lines(faces[:, :, None])
    else:
        corners = np.stack([faces, faces if face_uvs is None else face_uvs], axis=2)
        shared = _lines(b"vt", b" %.6f" * 2, uvs) + _face_lines(corners)

    def write(path: PathLike, vertices: Array) -> None:
        write_atomically(path, vertex_lines(vertices) + shared)

    return write


def vertex_lines(vertices: Array) -> bytes:
    return _lines(b"v", f" %.{_decimals(vertices)}f".encode() * 3, vertices)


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
    if corners.shape[1] == 4:
        cells[corners[:, 2, 0] == corners[:, 3, 0], 3] = (b"", b"")
    rows = cells.view(np.uint8).reshape(len(corners), -1)
    lines = np.pad(rows, ((0, 0), (1, 1)), constant_values=(ord("f"), ord("\n")))
    return lines.tobytes().replace(b"\0", b"")  # short indices are padded with zero bytes
