"""A folder of registered meshes: `<person>/<expression>.obj`, or `<person>.obj` for neutral faces."""

from __future__ import annotations

import unicodedata
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..errors import FileError
from ..learning.examples import NEUTRAL, Entry, gather_steps
from ..learning.sources import Examples
from ..progress import Work
from .meshes import MESH_SUFFIXES, SeriesReader
from .reading import PathLike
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


def example_files(folder: PathLike) -> list[ExampleFile]:
    """The meshes that there are, in natural order, whether or not they make a whole grid. None is opened."""
    paths = _listing(Path(folder))
    loose = _meshes(paths)
    people = {path.name: meshes for path in paths if path.is_dir() and (meshes := _meshes(_listing(path)))}
    if not loose and not people:
        raise FileError(
            f"{folder} holds no meshes ({', '.join(MESH_SUFFIXES)}; STL and GLB lose the order of vertices). {_LAYOUT}"
        )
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


def _meshes(paths: list[Path]) -> list[Path]:
    return [path for path in paths if path.suffix.lower() in MESH_SUFFIXES and not path.is_dir()]
