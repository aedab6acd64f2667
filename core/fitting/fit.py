"""The whole job: a scan in, a rigged head out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..arrays import Array
from ..errors import InputError
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..models.model import FaceModel
from ..progress import Progress, Work, within
from .coefficients import CoefficientFitter
from .guide import Guide
from .head import Fit
from .locate import Location, handed_over, locate, locate_by
from .own import own_fit
from .refine import refined
from .rig import rigged
from .units import MILLIMETRES, Unit, unit_of
from .verdict import distances_to_scan
from .wavelets import with_wavelets


@dataclass(frozen=True)
class FitSettings:
    unit: str | None = None  # "mm", "cm", "m" or "in"; None judges by the size of the face
    refine: bool = True  # leave the model's shape space and settle onto the scan
    smoothing: float = 1.0  # of that refinement; more follows less of the scan's fine detail

    def __post_init__(self) -> None:
        if self.unit is not None and self.unit not in MILLIMETRES:
            raise InputError(f"{self.unit!r} is not a unit. Choose from {', '.join(MILLIMETRES)}.")
        if not 0.01 <= self.smoothing <= 1000:
            raise InputError(f"A smoothing of {self.smoothing} is out of range. Choose from 0.01 to 1000.")


def fit_head(
    scan: Scan, model: FaceModel, guide: Guide, settings: FitSettings, landmarks: Mapping[str, Array] | None
) -> Work[Fit]:
    fitter = CoefficientFitter(guide.model)
    if landmarks is None:
        locating = locate(scan, fitter, guide.networks, MILLIMETRES.get(settings.unit or ""))
    else:
        locating = locate_by(landmarks, scan, fitter, guide.networks)
    location = yield from within(locating, 0, 0.45)
    unit = unit_of(1 / (location.frame.scale * fitter.apparent_scale(location.state)), settings.unit)
    millimetre = 1 / (unit.millimetres * location.frame.scale) if unit.name else None
    if model is not guide.model:
        fitter = CoefficientFitter(model)
        location = yield from within(handed_over(location, fitter, millimetre), 0.45, 0.5)
    elif millimetre:  # now that size is known, let the identity account for it
        state = yield from within(fitter.fit(location.evidence, location.state, (0.5, 0.5), millimetre), 0.45, 0.5)
        location = replace(location, state=state)
    fit = yield from within(completed(fitter, location, unit, settings), 0.5, 0.97)
    yield Progress(0.97, "Adapting the shape keys")
    return own_fit(model, fit, location.state.expression, settings.refine)


def completed(fitter: CoefficientFitter, location: Location, unit: Unit, settings: FitSettings) -> Work[Fit]:
    """Refine, rig and measure a model that lies on the face."""
    model, frame, evidence, state = fitter.model, location.frame, location.evidence, location.state
    millimetre = 1 / (unit.millimetres * frame.scale)  # in the evidence's coordinates
    posed = model.shape(state.identity, state.expression)
    shape, bare = state.pose(posed), fitter.bare_vertices(evidence, state)
    if model.wavelets:
        turn = state.pose.scale * state.pose.rotation.T
        fitting = with_wavelets(model, model.shape(state.identity), posed, turn, shape, evidence, bare)
        shape = yield from within(fitting, 0, 0.4)
    if settings.refine:
        shape = yield from within(
            refined(model, shape, evidence, bare, settings.smoothing), 0.4 * bool(model.wavelets), 0.8
        )
    yield Progress(0.8, "Adapting the shape keys")
    size = state.pose.scale / millimetre
    head, weights, residual = rigged(model, state.identity, state.expression, state.pose.inverse()(shape), size)
    yield Progress(0.95, "Measuring the fit")
    distances, error, seen = distances_to_scan(model.template, shape, evidence)
    placement = frame @ state.pose @ Similarity.scaling(1 / size)
    return Fit(head, weights, residual, placement, unit, distances / millimetre, error / millimetre, seen)
