"""The published face models, each with one converter, and the choice among them."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ...errors import FileError
from ...learning.sources import ForeignModel
from ...progress import Progress, Work
from ..meshes import MESH_SUFFIXES, UNORDERED_SUFFIXES, parse_mesh
from ..reading import FormatError, PathLike, parse_file
from .basel import is_hdf5, parse_basel
from .candide import is_wireframe, parse_candide
from .checks import CHOOSE, FETCH_AGAIN
from .flame import parse_flame
from .gnm import parse_gnm
from .ict import ict_folder, read_ict_steps

_PARSERS = {
    ".npz": parse_gnm,
    ".h5": parse_basel,
    ".hdf5": parse_basel,
    ".pkl": parse_flame,
    ".pickle": parse_flame,
    ".wfm": parse_candide,
}
FOREIGN_SUFFIXES = (*_PARSERS, *MESH_SUFFIXES, ".json")  # for file browsers; the last is ICT-FaceKit's


def read_foreign_steps(path: PathLike) -> Work[ForeignModel]:
    """The model in its own unit and axes. Raises FileError and nothing else."""
    path = Path(path)
    yield Progress(0, "Reading the model")
    if path.suffix.lower() not in _PARSERS and (folder := ict_folder(path)):
        return (yield from read_ict_steps(folder))
    if path.is_dir():
        raise FileError(f"Cannot read {path}: it is a folder, but not that of ICT-FaceKit. {CHOOSE}")
    with np.errstate(all="ignore"):  # the converters refuse what is not finite
        return parse_file(path, partial(_parse, path), FETCH_AGAIN)


def _parse(path: Path, data: bytes) -> ForeignModel:
    suffix = _suffix_by_content(data) or path.suffix.lower()
    if suffix in _PARSERS:
        return _PARSERS[suffix](path.stem, data)
    if suffix not in MESH_SUFFIXES + UNORDERED_SUFFIXES:
        raise FormatError("it is not a face model of a known kind", CHOOSE)
    mesh = parse_mesh(suffix, data)
    nothing = np.zeros((len(mesh.points), 3, 0), np.float32)
    return ForeignModel(path.stem, mesh, nothing, {}, nothing)


def _suffix_by_content(data: bytes) -> str | None:
    if data.startswith(b"PK\x03\x04"):
        return ".npz"
    if data[:2] in (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"):
        return ".pkl"
    if is_hdf5(data):
        return ".h5"
    return ".wfm" if is_wireframe(data) else None
