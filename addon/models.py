"""The core's models out of the library, and into it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from ..core import api
from ..core.formats.binding import with_binding
from ..core.formats.model import builtin_model, write_model_steps
from ..core.formats.results import write_report
from ..core.progress import Progress, Work, within
from . import library, patterns
from .disk import temporary_folder

T = TypeVar("T")
_LEARNING_SHARE = 0.6  # of the bar, on a method's first use


def load(name: str) -> api.FaceModel:
    if name == library.BUILTIN:
        return builtin_model()
    if pattern := patterns.in_file().get(name):  # before the library, which may use the name for another mesh
        return _bound(pattern.binding, name)
    entry = library.find(name)
    if entry.problem:
        raise api.FileError(entry.problem)
    path = entry.folder / library.MODEL_FILE
    try:
        return _read(path, entry.name, path.stat().st_mtime_ns)
    except (OSError, api.FileError) as error:
        raise api.FileError(library.unreadable(path)) from error


@lru_cache(maxsize=2)
def _read(path: Path, name: str, _modified: int) -> api.FaceModel:
    return replace(api.read_model(path), name=name)


@lru_cache(maxsize=2)
def _bound(binding: bytes, name: str) -> api.FaceModel:
    return with_binding(builtin_model(), binding, name)


def with_model(name: str, method: str | None, work: Callable[[api.FaceModel], Work[T]]) -> Work[T]:
    """Do the work with the model as this kind, which is learned first unless it is cached."""
    yield Progress(0, "Loading the model")
    learning = within(api.model_for_steps(method, load(name), cache=library.cache_folder(name)), 0, _LEARNING_SHARE)
    reached = 0.0
    while True:
        try:
            progress = next(learning)
        except StopIteration as stop:
            model = stop.value
            break
        reached = progress.fraction
        yield Progress(reached, f"First use: {progress.label.lower()}") if reached else progress
    return (yield from within(work(model), reached, 1))


@dataclass(frozen=True)
class Packed:
    """A model as its files, which are quick to put into the library."""

    name: str
    summary: str
    files: dict[str, bytes]

    def store(self, write_more: Callable[[Path], None] | None = None) -> str:
        """Returns its name."""

        def write(folder: Path) -> None:
            for name, data in self.files.items():
                (folder / name).write_bytes(data)
            if write_more:
                write_more(folder)

        library.add(self.name, self.summary, write)
        return self.name


def packing_steps(model: api.FaceModel, wanted_name: str, learned: api.Learned | None = None) -> Work[Packed]:
    """With its measures if it was learned. The library is not touched, so cancelling leaves nothing there."""
    yield Progress(1, "Saving the model")
    model = replace(model, name=library.free_name(wanted_name or model.name))
    with temporary_folder() as folder:
        yield from write_model_steps(folder / library.MODEL_FILE, model)
        if learned:
            renamed = replace(learned, model=model)
            write_report(folder / library.REPORT_FILE, api.learning_report(renamed))
            api.write_quality_plot(folder / library.PLOT_FILE, renamed)
        files = {path.name: path.read_bytes() for path in folder.iterdir()}
    sizes = model.summary().removeprefix(f"{model.name}: ").capitalize()
    return Packed(model.name, "\n".join(learned.summary() if learned else [sizes]), files)
