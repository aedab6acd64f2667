"""Read a scan from any supported file, chosen by its suffix."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ..geometry.scan import Scan
from . import blocks, limits
from .glb import parse_glb
from .obj import parse_obj
from .off import parse_off
from .pcd import parse_pcd
from .ply import parse_ply
from .reading import Chunks, FormatError, PathLike, joined, parse_chunks
from .stl import parse_stl
from .xyz import parse_xyz

_PARSERS: dict[str, Callable[[Chunks], Scan]] = {
    ".obj": parse_obj,
    ".ply": parse_ply,
    ".stl": parse_stl,
    ".off": parse_off,
    ".glb": lambda chunks: parse_glb(joined(chunks)),
    ".xyz": parse_xyz,
    ".pcd": parse_pcd,
}
SCAN_SUFFIXES = tuple(_PARSERS)
_POINT_MARKS = {".obj": b"\nv ", ".xyz": b"\n"}  # of the formats that declare no count
_SHORTEST_POINT = len("0 0 0\n")
_REMEDY = "Export the scan again, as PLY or OBJ if possible."


def read_scan(path: PathLike) -> Scan:
    """The file's points and triangles, in its own coordinates and unit. Raises FileError and nothing else."""
    suffix = Path(path).suffix.lower()
    if suffix in _POINT_MARKS and _size(path) > _SHORTEST_POINT * limits.POINTS.most:
        parse_chunks(path, partial(_count_points, _POINT_MARKS[suffix]), _REMEDY)
    with np.errstate(all="ignore"):  # scanners mark missing points with NaN, which Scan.of drops
        return parse_chunks(path, _PARSERS.get(suffix, _refuse), _REMEDY)


def _size(path: PathLike) -> int:
    return os.path.getsize(path) if os.path.isfile(path) else 0  # noqa: PTH113, PTH202 (Path's raise for a bad name)


def _count_points(mark: bytes, chunks: Chunks) -> None:
    """Counting is far quicker than parsing, and takes no memory. The parsers check the exact count."""
    count = 0
    for chunk in blocks.narrowed(chunks):
        limits.POINTS.check(count := count + chunk.count(mark))


def _refuse(chunks: Chunks) -> Scan:
    next(chunks)  # a missing file or a folder is the better explanation
    raise FormatError("its suffix is not that of a scan", f"Use one of {', '.join(SCAN_SUFFIXES)}.")
