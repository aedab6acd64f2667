"""Read a mesh whose vertex numbers matter: none is welded, dropped or moved to another place in the order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..geometry.polygons import Mesh
from .obj import parse_obj_mesh, skim_obj, without_uvs_and_normals
from .off import parse_off_mesh, skim_off
from .ply import parse_ply_mesh, skim_ply
from .polygons import Skimmed
from .reading import FormatError, PathLike, parse_file

_PARSERS = {".obj": parse_obj_mesh, ".ply": parse_ply_mesh, ".off": parse_off_mesh}
_SKIMMERS = {".obj": skim_obj, ".ply": skim_ply, ".off": skim_off}
MESH_SUFFIXES = tuple(_PARSERS)
# These store a vertex once for each triangle or seam. Welding would also join lips that touch.
UNORDERED_SUFFIXES = (".stl", ".glb", ".gltf")


def read_mesh(path: PathLike) -> Mesh:
    """The file's vertices, polygons and UVs, in its own coordinates and unit. Raises FileError and nothing else."""
    return _read(path, parse_mesh)


def parse_mesh(suffix: str, data: bytes) -> Mesh:
    remedy = "Export the mesh as OBJ or PLY from the program that made it."
    if suffix in UNORDERED_SUFFIXES:
        raise FormatError(f"{suffix[1:].upper()} files keep neither the order of vertices nor quads", remedy)
    if suffix not in _PARSERS:
        raise FormatError(f"its suffix is none of {', '.join(MESH_SUFFIXES)}", remedy)
    return _PARSERS[suffix](data)


class SeriesReader:
    """`read_mesh` for many files with the same faces. It parses those once, and repeats the UVs that came with them."""

    def __init__(self) -> None:
        self._known: dict[str, _Known] = {}  # by suffix

    def read(self, path: PathLike) -> Mesh:
        return _read(path, self._parse)

    def _parse(self, suffix: str, data: bytes) -> Mesh:
        try:
            skimmed = _SKIMMERS[suffix](data)
        except (FormatError, LookupError, ValueError):  # the full parser copes, or says what is wrong
            return parse_mesh(suffix, data)
        known = self._known.get(suffix)
        if known and known.fits(skimmed, suffix):
            return replace(known.mesh, points=skimmed.points.astype(float, copy=False))
        mesh = parse_mesh(suffix, data)
        if mesh.points.shape == skimmed.points.shape and np.allclose(mesh.points, skimmed.points, rtol=1e-12, atol=0):
            self._known[suffix] = _Known(mesh, skimmed.faces)
        return mesh


class _Known:
    """A mesh that was parsed in full, and the bytes of its faces."""

    def __init__(self, mesh: Mesh, faces: bytes) -> None:
        self.mesh, self._faces = mesh, faces
        self._bare_faces = b""

    def fits(self, skimmed: Skimmed, suffix: str) -> bool:
        if skimmed.points.shape != self.mesh.points.shape or not np.isfinite(skimmed.points).all():
            return False
        if skimmed.faces == self._faces:
            return True
        if suffix != ".obj":
            return False
        self._bare_faces = self._bare_faces or without_uvs_and_normals(self._faces)
        return without_uvs_and_normals(skimmed.faces) == self._bare_faces


def _read(path: PathLike, parse: Callable[[str, bytes], Mesh]) -> Mesh:
    with np.errstate(all="ignore"):  # Mesh.of refuses what is not finite
        return parse_file(path, partial(parse, Path(path).suffix.lower()), "Export the mesh again, as OBJ or PLY.")
