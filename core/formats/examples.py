"""A folder of registered meshes: `<person>/<expression>.obj`, or `<person>.obj` for neutral faces."""

from __future__ import annotations

import os
import unicodedata
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import FileError, InputError
from ..learning.examples import NEUTRAL, Entry, gather_steps
from ..learning.repair.outcome import Repair
from ..learning.sources import Examples
from ..progress import Progress, Work
from .meshes import MESH_SUFFIXES, SeriesReader
from .obj import obj_writer
from .reading import PathLike
from .scans import SCAN_SUFFIXES, read_scan
from .sequences import natural_key

_LAYOUT = "Choose a folder that holds <person>/<expression>.obj, or <person>.obj for neutral faces alone."


class ExampleFile(NamedTuple):
    person: str
    expression: str
    path: Path


def read_examples_steps(folder: PathLike) -> Work[Examples]:
    files, reader = example_files(folder), SeriesReader()
    entries = [Entry(person, expression, str(path), partial(reader.read, path)) for person, expression, path in files]
    suffixes = {file.person: file.path.suffix for file in files}

    def label_of(person: str, expression: str) -> str:
        return str(Path(folder, person, expression + suffixes[person]))

    return (yield from gather_steps(Path(folder).resolve().name, entries, label_of))


def entries_in(folder: PathLike) -> list[Entry]:
    """For a repair: registered meshes, and scans in any format."""
    reader = SeriesReader()
    return [
        Entry(person, expression, str(path), partial(reader.read, path), partial(read_scan, path))
        for person, expression, path in example_files(folder, scans=True)
    ]


def repaired_path(folder: PathLike, person: str, expression: str) -> Path:
    path = Path(folder, person, f"{expression}.obj")
    if path.parent.parent != Path(folder) or path.parent.name != person or person == "..":
        raise InputError(f"{person!r} and {expression!r} cannot name a folder and a file. Rename them without slashes.")
    return path


def write_repaired_steps(folder: PathLike, repair: Repair) -> Work[None]:
    """Refuses, before it writes anything, to replace a file that the repair read."""
    mesh, paths = repair.examples.mesh, {key: repaired_path(folder, *key) for key in repair.placements}
    sources = {os.path.realpath(mending.source) for mending in repair.mendings if mending.source}
    if clash := next((path for path in paths.values() if os.path.realpath(path) in sources), None):
        raise InputError(f"{clash} is part of the input, which is never changed. Choose another folder.")
    write = obj_writer(mesh.quads, mesh.uvs, mesh.quad_uvs)
    for done, (key, path) in enumerate(paths.items()):
        yield Progress(done / len(paths), "Writing the mended set")
        write(path, repair.vertices(*key))


def example_files(folder: PathLike, scans: bool = False) -> list[ExampleFile]:
    """The meshes that there are, in natural order, whether or not they make a whole grid. None is opened."""
    paths, suffixes = _listing(Path(folder)), SCAN_SUFFIXES if scans else MESH_SUFFIXES
    loose = _meshes(paths, suffixes)
    people = {path.name: found for path in paths if path.is_dir() and (found := _meshes(_listing(path), suffixes))}
    if not loose and not people:
        unordered = "" if scans else "; STL and GLB lose the order of vertices"
        raise FileError(f"{folder} holds no meshes ({', '.join(suffixes)}{unordered}). {_LAYOUT}")
    if len(loose) > 1 and len(people) > 1:
        raise FileError(
            f"{folder} holds meshes of its own, such as {loose[0].name}, and folders of meshes, such as "
            f"{next(iter(people))}. Move those that are not people to another folder."
        )
    if len(loose) > len(people):
        return [ExampleFile(path.stem, NEUTRAL, path) for path in loose]
    alone = all(len(meshes) == 1 for meshes in people.values())
    return [ExampleFile(person, NEUTRAL if alone else path.stem, path) for person in people for path in people[person]]


def _listing(folder: Path) -> list[Path]:
    try:
        paths = [path for path in folder.iterdir() if not path.name.startswith(".") and path.name != "__MACOSX"]
    except OSError as error:
        raise FileError(f"Cannot read {folder}: {str(error.strerror or error).lower()}. {_LAYOUT}") from error
    return sorted(paths, key=_order)


def _order(path: Path) -> tuple[tuple[str | int, ...], str]:
    # macOS stores accents apart from their letters, which would sort differently.
    return natural_key(unicodedata.normalize("NFC", path.name if path.is_dir() else path.stem)), path.name


def _meshes(paths: list[Path], suffixes: tuple[str, ...]) -> list[Path]:
    """A scan's copy in a format without vertex order, such as an STL beside the OBJ, is passed over."""
    found = [path for path in paths if path.suffix.lower() in suffixes and not path.is_dir()]
    ordered = {path.stem for path in found if path.suffix.lower() in MESH_SUFFIXES}
    return [path for path in found if path.suffix.lower() in MESH_SUFFIXES or path.stem not in ordered]
