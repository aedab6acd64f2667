"""Fitting, with the built-in model and networks."""

from __future__ import annotations

from collections.abc import Mapping

from ..arrays import Array
from ..fitting.fit import FitSettings, fit_head
from ..fitting.guide import Guide
from ..fitting.head import Fit
from ..fitting.search import Networks
from ..formats.model import builtin_model
from ..formats.network import builtin_network
from ..geometry.scan import Scan
from ..models import simulation
from ..models.model import FaceModel
from ..progress import Progress, Work, finish


def fit(
    scan: Scan,
    settings: FitSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    model: FaceModel | None = None,
) -> Fit:
    """Fit a head to the scan. Landmarks, by name and in the scan's coordinates, override the automatic ones."""
    return finish(fit_steps(scan, settings, landmarks=landmarks, model=model))


def fit_steps(
    scan: Scan,
    settings: FitSettings | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    model: FaceModel | None = None,
) -> Work[Fit]:
    """`fit` as a generator of progress: step it, or hand it to `finish`; close it to cancel."""
    yield Progress(0, "Loading the model")
    return (yield from fit_head(scan, model or builtin_model(), builtin_guide(), settings or FitSettings(), landmarks))


def builtin_guide() -> Guide:
    return Guide(builtin_model(), Networks(builtin_network("noses"), builtin_network("reader")))


def sample_scan() -> Scan:
    """A scan simulated from the built-in model: in mm, +Y up, facing +Z."""
    return simulation.sample_scan(builtin_model())
