"""An artist's OBJ with its vertices moved. Its polygons, UVs, groups and materials stay as they are written."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

from ..arrays import Array
from ..errors import InputError
from . import obj, text
from .atomic import write_atomically
from .reading import PathLike, parse_file

_POSITION = re.compile(r"(\n[ \t]*[vV])(?:[ \t]+\S+){3}")
_NORMAL = re.compile(r"\n[ \t]*[vV][nN][ \t].*")
_NORMAL_OF_CORNER = re.compile(r"(?:/|(/-?\d+))/-?\d+")


def write_moved_obj(path: PathLike, original: PathLike, vertices: Array) -> None:
    """Stored normals are left out, since they no longer hold."""
    source = parse_file(original, obj.source_of, "Export the mesh again.")
    positions = iter(obj.vertex_lines(vertices).decode().splitlines())
    if len(_POSITION.findall(source)) != len(vertices):
        raise InputError(f"{original} has other vertices than the head. Choose the mesh that was wrapped.")
    source = _NORMAL.sub("", _POSITION.sub(lambda line: line[1] + next(positions)[1:], source))
    source = obj.FACE.sub(lambda line: _NORMAL_OF_CORNER.sub(r"\1", line[0]), source)

    def from_new_folder(line: re.Match[str]) -> str:
        with suppress(OSError, ValueError):  # no such name on this system, or another drive
            if (library := Path(original).parent / text.file_name(line[1].strip())).is_file():
                return f"\nmtllib {Path(os.path.relpath(library, Path(path).parent)).as_posix()}"
        return line[0]

    write_atomically(path, text.encode(obj.LIBRARY.sub(from_new_folder, source)[1:]))
