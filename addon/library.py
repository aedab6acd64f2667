"""The user's models on disk: a folder for each, with a small description that can be listed without mathematics."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import bpy

from ..core.errors import InputError
from ..core.models.kinds import KINDS
from . import patterns
from .disk import refusal

BUILTIN = "Built-in head"
MODEL_FILE, REPORT_FILE, PLOT_FILE, PATTERN_FILE = "model.npz", "report.json", "plot.svg", "mesh.blend"
_ABOUT_FILE = "about.json"
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Entry:
    name: str  # the folder's, if the description is damaged
    folder: Path
    summary: str = ""
    problem: str = ""


def user_folder() -> Path:
    if chosen := os.environ.get("FACEWRIGHT_LIBRARY"):
        return Path(chosen)
    try:
        return Path(bpy.utils.extension_path_user(__name__.rsplit(".", 2)[0]))
    except ValueError:  # registered from the pip package, not as an extension
        return Path(bpy.utils.user_resource("DATAFILES", path="facewright"))


def cache_folder(name: str) -> Path:
    """For the other kinds of this model."""
    root = Path(os.environ.get("FACEWRIGHT_CACHE") or user_folder() / "cache")
    if name == BUILTIN:
        return root
    pattern = patterns.in_file().get(name)  # another file may have another mesh of this name
    return root / _folder_of(name).name / (_folder_of(pattern.digest).name if pattern else "")


def entries() -> list[Entry]:
    """With the wrapped meshes that only the open file has."""
    try:
        folders = [path for path in _shelf().iterdir() if path.is_dir() and not path.name.startswith(".")]
    except OSError:
        folders = []
    found = list(map(_read_entry, folders))
    own = patterns.in_file().keys() - {entry.name for entry in found}
    found += [Entry(name, _folder_of(name), "A wrapped mesh, kept in this file") for name in own]
    return sorted(found, key=lambda entry: entry.name.casefold())


def find(name: str) -> Entry:
    folder = _folder_of(name)
    for entry in entries():
        if entry.name == name or entry.folder == folder:
            return entry
    raise InputError(f'The model "{name}" is not in your library. Add it under Models with that name, or use another.')


def obstacle(name: str) -> str:
    """Why this model cannot be used, as far as can be told without loading it."""
    try:
        return "" if name == BUILTIN else find(name).problem
    except InputError as error:
        return str(error)


def split_name(name: str) -> tuple[str, str | None]:
    """The model and the method in the name that a head stores."""
    kind = next((kind for kind in KINDS if name.endswith(f" ({kind})")), None)
    return name.removesuffix(f" ({kind})") if kind else name, kind


def clean_name(wanted: str) -> str:
    """One short line."""
    printable = "".join(letter if letter.isprintable() else " " for letter in wanted)
    return " ".join(printable[:_LONGEST_NAME].split())


def free_name(wanted: str) -> str:
    """Heads find their model by name, so a name is never given twice, nor one that reads as a model and a method."""
    stem = clean_name(wanted) or "Model"
    taken = {BUILTIN, *(entry.name for entry in entries())}
    names = (f"{stem} {number}" if number > 1 else stem for number in count(1))
    return next(n for n in names if n not in taken and not split_name(n)[1] and not os.path.lexists(_folder_of(n)))


def add(name: str, summary: str, write: Callable[[Path], None]) -> None:
    """`write` fills the folder, which joins the library whole or not at all."""
    with _draft() as draft:
        draft.mkdir(parents=True)
        write(draft)
        (draft / _ABOUT_FILE).write_text(json.dumps({"name": name, "summary": summary}, indent=1), "utf-8")
        draft.rename(_folder_of(name))


def remove(name: str) -> None:
    folder = find(name).folder
    with _draft() as draft:
        if folder.exists():
            folder.rename(draft)
    if pattern := patterns.in_file().get(name):
        patterns.discard(pattern.obj)
    shutil.rmtree(cache_folder(BUILTIN) / folder.name, ignore_errors=True)


def unreadable(path: Path) -> str:
    return f"Cannot read {path}: it is missing or damaged. Remove that model under Models, and add or learn it again."


def _shelf() -> Path:
    return user_folder() / "models"


def _folder_of(name: str) -> Path:
    """Safe on every file system, and different for names that differ only in case or in what is left out."""
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:10]
    return _shelf() / "-".join([*re.findall("[a-z0-9]+", name.lower()[:30]), digest])


def _read_entry(folder: Path) -> Entry:
    try:
        about = json.loads((folder / _ABOUT_FILE).read_bytes())
        name, summary = about["name"], about["summary"]
        if isinstance(name, str) and name and name.isprintable() and isinstance(summary, str):
            return Entry(name, folder, summary)
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return Entry(folder.name, folder, problem=unreadable(folder / _ABOUT_FILE))


@contextmanager
def _draft() -> Iterator[Path]:
    """A free name that listings pass over. What is left under it is deleted."""
    draft = _shelf() / f".{uuid.uuid4().hex}"
    try:
        yield draft
    except OSError as error:
        raise refusal(f"change the library in {_shelf()}", error) from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
