"""Models that were learned on first use, kept in the user's folder. Deleting them loses only time."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import FileError
from ..models.model import FaceModel
from ..progress import Progress, Work, within
from .model import PRESETS, read_model, write_model_steps
from .reading import PathLike

RECIPE = 1  # raise this when `learning.derived` comes to give other models


def training_expressions() -> dict[str, Any]:
    return json.loads((PRESETS / "training-expressions.json").read_bytes())["expressions"]


def cache_folder() -> Path:
    if chosen := os.environ.get("FACEWRIGHT_CACHE"):
        return Path(chosen)
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    root = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(root or os.path.expanduser(usual), "facewright")  # noqa: PTH111 (Path's raises where there is no home)


def cached(
    base: FaceModel, kind: str, folder: PathLike | None, learn: Callable[[], Work[FaceModel]]
) -> Work[FaceModel]:
    """A damaged file is learned again, and a folder that cannot be written to is no error."""
    path = Path(folder or cache_folder(), f"{kind}-{_fingerprint(base)}.npz")
    yield Progress(0, "Loading the model")
    with suppress(FileError):
        return read_model(path)
    model = yield from within(learn(), 0, 0.95)
    yield Progress(0.95, "Saving the model")
    with suppress(FileError):
        yield from write_model_steps(path, model)
        return read_model(path)  # rounded as it will be from now on
    return model


def _fingerprint(base: FaceModel) -> str:
    digest = hashlib.sha256(json.dumps([RECIPE, base.name, base.kind, training_expressions()]).encode())
    for basis in base.cage.derivatives(np.zeros(base.identity_count), base.weights()):
        digest.update(basis[::16].tobytes())
    return digest.hexdigest()[:16]
