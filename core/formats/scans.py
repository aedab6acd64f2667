"""Read a scan from any supported file, chosen by its suffix."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..geometry.scan import Scan
from .glb import parse_glb
from .obj import parse_obj
from .off import parse_off
from .pcd import parse_pcd
from .ply import parse_ply
from .reading import FormatError, PathLike, parse_file
from .stl import parse_stl
from .xyz import parse_xyz

_PARSERS: dict[str, Callable[[bytes], Scan]] = {
    ".obj": parse_obj,
    ".ply": parse_ply,
    ".stl": parse_stl,
    ".off": parse_off,
    ".glb": parse_glb,
    ".xyz": parse_xyz,
    ".pcd": parse_pcd,
}
SCAN_SUFFIXES = tuple(_PARSERS)


def read_scan(path: PathLike) -> Scan:
    """The file's points and triangles, in its own coordinates and unit. Raises FileError and nothing else."""
    parse = _PARSERS.get(Path(path).suffix.lower(), _refuse)
    with np.errstate(all="ignore"):  # scanners mark missing points with NaN, which Scan.of drops
        return parse_file(path, parse, "Export the scan again, as PLY or OBJ if possible.")


def _refuse(_: bytes) -> Scan:
    raise FormatError("its suffix is not that of a scan", f"Use one of {', '.join(SCAN_SUFFIXES)}.")
