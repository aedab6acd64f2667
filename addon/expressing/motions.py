"""The user's labelled takes on disk, as `<person>/<label> <number>.npz`."""

from __future__ import annotations

import os
import re
from collections import Counter
from itertools import count
from pathlib import Path
from urllib.parse import unquote

from ...core.errors import InputError
from ...core.formats.expressions import expression_presets
from ...core.synthesis.expressions import canonical_label
from ..library import clean_name, user_folder

_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # no folder may be called so on Windows
_LONGEST = 240  # bytes in a file's name


def folder() -> Path:
    return user_folder() / "motions"


def files() -> list[Path]:
    if not folder().is_dir():  # the usual case, in which the panel need not wait for numpy
        return []
    from ...core.formats.sequences import files_below

    return files_below(folder(), (".npz",))


def labels() -> dict[str, int]:
    """Every label, with the number of the user's takes that have it."""
    counts = Counter(_label_of(path) for path in files())
    return {label: 0 for label, units in expression_presets().emotions.items() if units} | counts


def _label_of(path: Path) -> str:
    from ...core.formats.sequences import without_number

    return label_from(without_number(path.stem))


def label_from(stored: str) -> str:
    return canonical_label(unquote(stored))


def free_path(person: str, label: str) -> Path:
    """Where a new take goes."""
    person, label = _escaped(clean_name(person)), _escaped(canonical_label(clean_name(label)))
    if not (person and label):
        raise InputError("A take of the library needs a person and a label. Give both.")
    if max(len(person.encode()), len(label.encode())) > _LONGEST:
        raise InputError("The person or the label is too long for a file's name. Shorten it.")
    paths = (folder() / person / f"{label} {number}.npz" for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def _escaped(text: str) -> str:
    """As in a web address, so that any text is a file's name and can be read back."""
    unsafe = r"^." if _DEVICES.fullmatch(text) else r"[^\w ]|_"
    return re.sub(unsafe, lambda match: "".join(f"%{byte:02x}" for byte in match[0].encode()), text)
