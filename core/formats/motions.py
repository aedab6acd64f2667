"""A folder of labelled takes: `<person>/<label>.npz`, or `<label>.npz`. A number after the label is left out."""

from __future__ import annotations

from pathlib import Path

from ..errors import FileError
from ..models.model import FaceModel
from ..progress import Progress, Work
from ..synthesis.expressions import canonical_label
from ..synthesis.identities import identity_in
from ..synthesis.library import Entry
from ..synthesis.motions import Motion
from .reading import PathLike
from .sequences import files_below, without_number
from .take import read_take


def read_entries_steps(folder: PathLike, model: FaceModel) -> Work[list[Entry]]:
    root = Path(folder)
    paths = files_below(root, (".npz",))
    if not paths:
        raise FileError(f"{folder} holds no takes. Choose a folder of <person>/<label>.npz, as 'track' writes them.")
    entries = []
    for done, path in enumerate(paths):
        yield Progress(done / len(paths), "Reading the takes")
        take, subject = read_take(path), path.stem if path.parent == root else path.parent.name
        label = canonical_label(without_number(path.stem))
        entries.append(Entry(subject, label, identity_in(model, take.head), Motion.of(take)))
    return entries
