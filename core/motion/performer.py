"""Who performs a take: one identity from frames spread over all of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import FacewrightError, FitError
from ..fitting.coefficients import CoefficientFitter
from ..fitting.fit import FitSettings, completed
from ..fitting.guide import Guide
from ..fitting.head import Fit, Head
from ..fitting.locate import Location, handed_over, locate
from ..fitting.search import Networks
from ..fitting.units import MILLIMETRES, Unit, unit_of
from ..geometry.similarity import Similarity
from ..models.model import FaceModel
from ..models.template import FACE68
from ..progress import Progress, Work, within
from .frames import Frames

KEYFRAMES = 5
MOST_FAILURES = 16


@dataclass(frozen=True, eq=False)
class Performer:
    fit: Fit  # to the calmest, best seen of the keyframes
    landmark_bias: Array  # where the network puts this person's 68 landmarks, from where the head has them
    resolution: float  # of the scanner, mm
    noise: float
    roughness: float
    starts: dict[int, Similarity]  # the face's frame in each keyframe

    def wearing(self, head: Head) -> Performer:
        """The same performance on a head that was fitted before. Where the scans have no unit, that head sets it."""
        own, unit = self.fit.head, self.fit.unit
        face = own.template.regions["face"]
        size = Similarity.between(own.neutral[face], head.neutral[face]).scale
        if unit.name is None or abs(size - 1) > 0.02:  # one of the two is not at its true size
            unit = Unit(None, unit.millimetres * size, True)
        return replace(self, fit=replace(self.fit, head=head, unit=unit))


def performer_of(
    frames: Frames,
    model: FaceModel,
    guide: Guide,
    settings: FitSettings,
    known: dict[int, Location],
    neutral_ends: bool,
    keyframes: int,
) -> Work[Performer]:
    """`known` holds frames in which the face has been located already."""
    fitter = CoefficientFitter(guide.model)
    found = yield from within(
        _keyframes(frames, fitter, guide.networks, settings, known, neutral_ends, keyframes), 0, 0.65
    )
    places = list(found.values())
    size = float(np.median([at.frame.scale * fitter.apparent_scale(at.state) for at in places]))
    unit = unit_of(1 / size, settings.unit)
    views = [(at.evidence, 1 / (unit.millimetres * at.frame.scale)) for at in places]
    if model is not guide.model:
        fitter = CoefficientFitter(model)
        for place, (_, millimetre) in enumerate(views):
            places[place] = yield from within(handed_over(places[place], fitter, millimetre), 0.65, 0.65)
    calm = [neutral_ends and index in (0, len(frames) - 1) for index in found]
    states = yield from within(fitter.fit_together(views, [at.state for at in places], calm), 0.65, 0.75)
    places = [replace(at, state=state) for at, state in zip(places, states, strict=True)]

    reference = min(places, key=lambda at: _unfitness(fitter, at))
    # The detail of a noisy take is better had from the mean of its frames than from one of them.
    settings = replace(settings, smoothing=reference.evidence.surface.roughness**0.6)
    fit = yield from within(completed(fitter, reference, unit, settings), 0.75, 1)
    as_read, surface = reference.evidence.as_read, reference.evidence.surface
    to_head = fit.placement.inverse() @ reference.frame
    fitted = fit.placement.inverse()(fit.vertices[model.template.vertices_of(FACE68)])
    bias = 0 * fitted if as_read is None else to_head(as_read) - fitted
    return Performer(
        fit,
        bias,
        surface.resolution * to_head.scale,
        surface.noise * to_head.scale,
        surface.roughness,
        {index: at.frame for index, at in found.items()},
    )


def _keyframes(
    frames: Frames,
    fitter: CoefficientFitter,
    networks: Networks,
    settings: FitSettings,
    known: dict[int, Location],
    neutral_ends: bool,
    count: int,
) -> Work[dict[int, Location]]:
    found = dict(known)
    failures: list[str] = []
    for index in _ever_finer(len(frames), neutral_ends):
        if len(found) == count or len(failures) == MOST_FAILURES:
            break
        if index in found:
            continue
        scale = next((1 / at.frame.scale for at in found.values()), MILLIMETRES.get(settings.unit or ""))
        progress = len(found) / count
        yield Progress(progress, "Finding the face")
        try:
            locating = locate(frames.read(index), fitter, networks, scale, only_this_size=bool(found))
            found[index] = yield from within(locating, progress, progress + 1 / count)
        except FacewrightError as error:
            failures.append(f"{frames.names[index]}: {error}")
    if not found:
        raise FitError(f"None of the {len(failures)} frames that were tried could be fitted. {failures[0]}")
    return found


def _ever_finer(count: int, ends_first: bool) -> Iterator[int]:
    """The middle, the quarters, the eighths and so on, each frame once."""
    order = [0, count - 1] if ends_first else []
    parts = 2
    while parts <= 256:
        order += [count * part // parts for part in range(1, parts, 2)]
        parts *= 2
    return iter(dict.fromkeys(order))


def _unfitness(fitter: CoefficientFitter, at: Location) -> float:
    """How poor a frame is for the neutral face: expression and unseen skin both count against it."""
    _, contacts, _ = fitter.contacts(at.evidence, at.state, 4)
    seen = np.average(contacts.over * at.evidence.skin[contacts.index], weights=fitter.areas * fitter.on_face)
    weights = dict(zip(fitter.model.key_names, at.state.expression, strict=False))
    return sum(weight * (3 if name == "jawOpen" else 1) for name, weight in weights.items()) - 6 * seen
