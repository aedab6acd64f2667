"""Options that verbs share, and checks on what they are given."""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.formats.atomic import check_writable
from ..core.models.kinds import KINDS
from ..core.progress import Work, within
from .console import with_progress

if TYPE_CHECKING:
    from ..core.api import Fit, Scan

UNITS = ["mm", "cm", "m", "in"]


def add_fitting_options(parser: argparse.ArgumentParser, scan: str) -> None:
    parser.add_argument(
        "--landmarks", type=Path, metavar="FILE", help=f"three or more points that say where the face is in {scan}"
    )
    parser.add_argument("--unit", choices=UNITS, help="the scan's unit; by default judged by the face")
    parser.add_argument("--model", type=Path, metavar="MODEL.npz", help="a model other than the built-in one")
    parser.add_argument("--method", choices=list(KINDS), help="the kind of shape space; by default the model's own")
    parser.add_argument("--no-refine", action="store_true", help="stay within the model's shape space")


def fitting_inputs(options: argparse.Namespace, scan: Path | Scan | None) -> Work[dict[str, Any]]:
    """The files that `add_fitting_options` names, read, as keyword arguments for the API."""
    from ..core import api

    landmarks = api.read_landmarks(options.landmarks, scan) if options.landmarks else None
    model = api.read_model(options.model) if options.model else None
    if options.method:
        model = yield from within(api.model_for_steps(options.method, model), 0, 0)
    return {"landmarks": landmarks, "model": model}


def fitted_scan(options: argparse.Namespace, path: Path, landmarks: Path | None) -> Fit:
    from ..core import api

    scan, settings = api.read_scan(path), api.FitSettings(options.unit, not options.no_refine)
    inputs = with_progress(fitting_inputs(argparse.Namespace(**vars(options) | {"landmarks": landmarks}), scan))
    return with_progress(api.fit_steps(scan, settings, **inputs))


def file_named(suffix: str) -> Callable[[str], Path]:
    def checked(text: str) -> Path:
        if Path(text).suffix.lower() != suffix:
            raise argparse.ArgumentTypeError(f"the name must end in {suffix}")
        return Path(text)

    return checked


def between(kind: type, low: float, high: float = float("inf")) -> Callable[[str], Any]:
    def number(text: str) -> Any:
        if not low <= kind(text) <= high:
            limits = f"{low:g} or more" if high == float("inf") else f"from {low:g} to {high:g}"
            raise argparse.ArgumentTypeError(f"it must be {limits}")
        return kind(text)

    return number


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Fail before the long work if a result could not be written, or would replace an input or another result."""
    taken = {_identity(path) for path in inputs if path}
    for path in filter(None, outputs):
        if _identity(path) in taken:
            raise InputError(f"{path} is named twice and would be overwritten. Choose another name for the result.")
        check_writable(path)
        taken.add(_identity(path))


def _identity(path: Path) -> object:
    """Equal for two names of one file, whether or not it exists yet."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
