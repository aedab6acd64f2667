"""ICT-FaceKit: a folder with a whole OBJ for the neutral face, each identity component and each expression."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...errors import FileError
from ...geometry.polygons import Mesh
from ...learning.shapes import split_shapes
from ...learning.sources import ForeignModel
from ...learning.topology import same_topology
from ...models.template import FACE68
from ...progress import Progress, Work
from .. import limits, text
from ..documents import parse_json
from ..meshes import MESH_SUFFIXES, SeriesReader
from ..reading import FormatError, parse_file

_NEUTRAL, _INDEX, _FOLDER = "generic_neutral_mesh.obj", "vertex_indices.json", "FaceXModel"
_IDENTITY = "identity{:03}.obj"
_VERTICES, _SKIN_VERTICES, _COMPONENTS = 26_719, 11_248, 100  # as published
_REMEDY = f"Download ICT-FaceKit's {_FOLDER} folder again, whole."


def ict_folder(path: Path) -> Path | None:
    """The model's folder, if the path is that, its parent, or a file in either. A mesh in the parent is just a mesh."""
    # Unlike Path's, these tests answer no for a path that is too long or forbidden.
    is_file, is_folder = os.path.isfile, os.path.isdir
    if is_folder(path):
        folders = [path, path / _FOLDER]
    elif is_file(path):
        folders = [path.parent] if path.suffix.lower() in MESH_SUFFIXES else [path.parent, path.parent / _FOLDER]
    else:
        return None
    # Two of three, so that one missing file is reported as such, and a neutral mesh copied elsewhere is just a mesh.
    marks = (_NEUTRAL, _INDEX, _IDENTITY.format(0))
    return next((folder for folder in folders if sum(is_file(folder / mark) for mark in marks) >= 2), None)


def read_ict_steps(folder: Path) -> Work[ForeignModel]:
    reader = SeriesReader()
    _require(folder, [_NEUTRAL, _INDEX])
    mesh = reader.read(folder / _NEUTRAL)
    count = len(mesh.points)
    expressions, landmarks = parse_file(folder / _INDEX, partial(_parse_index, count), _REMEDY, limits.SMALL_FILE_BYTES)
    numbers = [int(path.stem[-3:]) for path in folder.glob("identity[0-9][0-9][0-9].obj")]
    components = max(max(numbers, default=0) + 1, _COMPONENTS if count == _VERTICES else 0)
    names = [*map(_IDENTITY.format, range(components)), *(f"{name}.obj" for name in expressions)]
    _require(folder, names)
    offsets = np.empty((len(names), count, 3), np.float32)
    for index, name in enumerate(names):
        yield Progress(index / len(names), "Reading the model")
        offsets[index] = _offsets(reader, folder / name, mesh)
    keys, _ = split_shapes({name: offsets[components + index].copy() for index, name in enumerate(expressions)})
    identity = np.ascontiguousarray(offsets[:components].transpose(1, 2, 0))
    skin = np.arange(count) < _SKIN_VERTICES if count == _VERTICES else None
    return ForeignModel("ICT-FaceKit", mesh, identity, keys, np.zeros((count, 3, 0), np.float32), landmarks, "cm", skin)


def _require(folder: Path, names: list[str]) -> None:
    if missing := [name for name in names if not (folder / name).is_file()]:
        more = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise FileError(f"Cannot read {folder}: it lacks {missing[0]}{more}. {_REMEDY}")


def _parse_index(count: int, data: bytes) -> tuple[list[str], dict[str, int]]:
    index = parse_json(text.decode(data))
    expressions, vertices = index["expressions"], index["idx_to_landmark_verts"]
    if not isinstance(expressions, list) or not all(name.isidentifier() for name in expressions):
        raise FormatError("its expressions are not a list of plain names")
    if len(vertices) != len(FACE68) or not all(type(vertex) is int and 0 <= vertex < count for vertex in vertices):
        raise FormatError(f"its landmarks are not 68 vertices of {_NEUTRAL}")
    return expressions, dict(zip(FACE68, vertices, strict=True))


def _offsets(reader: SeriesReader, path: Path, neutral: Mesh) -> Array:
    mesh = reader.read(path)
    if not same_topology(neutral, mesh):
        raise FileError(f"Cannot read {path}: its vertices or faces are not those of {_NEUTRAL}. {_REMEDY}")
    return mesh.points - neutral.points
