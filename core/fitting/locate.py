"""From a scan to a model that is known to lie on its face."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import FitError
from ..geometry.mesh import length
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..models.template import FACE68
from ..progress import Progress, Work, within
from .coefficients import CoefficientFitter, Coefficients
from .evidence import Evidence, given_marks
from .search import Networks, likely_faces
from .sighting import Glance, sight, uncertainty_of
from .verdict import verdict_on

# The network's uncertainty in mm: good enough to try at once, and too poor to try at all.
SURE, HOPELESS = 2.8, 4.2
MOST_TRIES = 4
_REMEDY = "Place three or more landmarks (say the outer eye corners and the nose tip), or crop the scan to the head."


@dataclass(frozen=True, eq=False)
class Location:
    frame: Similarity  # the evidence's coordinates -> the scan's
    evidence: Evidence
    state: Coefficients


def locate(
    scan: Scan, fitter: CoefficientFitter, networks: Networks, mm_per_unit: float | None, only_this_size: bool = False
) -> Work[Location]:
    """Unaided: try likely places until one holds up."""
    doubts: list[str] = []
    for found in _promising_first(likely_faces(scan, networks, _mean68(fitter), mm_per_unit, only_this_size)):
        yield Progress(0.3 if found else 0.1, "Reading the face" if found else "Looking for the face")
        sighting = (yield from sight(scan, found.frame, networks.reader)) if found else None
        if found and sighting and uncertainty_of(sighting.reading) < HOPELESS:
            location, doubt = yield from _tried(fitter, found.frame, Evidence.of(sighting, fitter.model))
            if not doubt:
                return location
            doubts.append(doubt)
        if len(doubts) == MOST_TRIES:
            break
    if doubts:
        raise FitError(f"The best place for a face in this scan is doubtful: {doubts[0]}. {_REMEDY}")
    raise FitError(f"No face was found in this scan. {_REMEDY}")


def _promising_first(glances: Iterator[Glance | None]) -> Iterator[Glance | None]:
    """Sure glances as they come, and the best of the others when there are no more."""
    unsure = []
    for found in glances:
        if found and SURE < found.uncertainty < HOPELESS:
            unsure.append(found)
        yield found if found and found.uncertainty <= SURE else None
    yield from sorted(unsure, key=lambda found: found.uncertainty)[:MOST_TRIES]


def locate_by(
    landmarks: Mapping[str, Array], scan: Scan, fitter: CoefficientFitter, networks: Networks
) -> Work[Location]:
    """The user's landmarks decide the place; the network fills in the others if it sees the same face."""
    marks, frame = given_marks(landmarks, fitter.model)
    yield Progress(0.1, "Reading the face")
    sighting = yield from sight(scan, frame, networks.reader)
    if sighting is None or np.median(sighting.surface.tree.query(marks.points)[0]) > 10:
        raise FitError("The landmarks do not lie on the scan. Give them in the scan's own coordinates and unit.")
    marks = replace(marks, spreads=marks.spreads + 2 * max(sighting.surface.noise - 0.15, 0))
    evidence = Evidence.of(sighting, fitter.model)
    read = yield from within(fitter.fit(evidence, fitter.start(evidence), (None, None)), 0.2, 0.3)
    corrections = length(
        read.pose(fitter.model.at(marks.vertices).shape(read.identity, read.expression)) - marks.points
    )
    if uncertainty_of(sighting.reading) < HOPELESS and np.median(corrections) < 12:
        evidence = replace(evidence, marks=evidence.marks.overridden_by(marks, corrections))
    else:
        evidence = Evidence.unread(sighting.surface, marks, fitter.model)
    location, doubt = yield from _tried(fitter, frame, evidence)
    if doubt:
        raise FitError(f"The fit at these landmarks is doubtful: {doubt}. Check their places, names and sides.")
    return location


def handed_over(location: Location, fitter: CoefficientFitter, millimetre: float | None) -> Work[Location]:
    """Fit another model where the built-in one has found and judged the face; so a poor model aligns as surely."""
    state = yield from fitter.fit(location.evidence, fitter.start(location.evidence), millimetre=millimetre)
    return replace(location, state=state)


def _tried(fitter: CoefficientFitter, frame: Similarity, evidence: Evidence) -> Work[tuple[Location, str | None]]:
    state = yield from within(fitter.fit(evidence, fitter.start(evidence)), 0.4, 1)
    return Location(frame, evidence, state), verdict_on(fitter, evidence, state).doubt


def _mean68(fitter: CoefficientFitter) -> Array:
    points = fitter.model.shape()[fitter.model.template.vertices_of(FACE68)]
    return points - points[30]
