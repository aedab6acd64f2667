"""Fit another model where the built-in one has found the face.

The built-in model finds and judges every face, so a model of five people, or of 113 vertices, aligns as surely.
"""

from __future__ import annotations

from dataclasses import replace

from ..progress import Work, within
from .coefficients import CoefficientFitter
from .locate import Location

CLOSEST = 0.08  # mm: the least tolerance


def handed_over(
    location: Location, guide: CoefficientFitter, fitter: CoefficientFitter, millimetre: float | None
) -> Work[Location]:
    if fitter is guide:
        return location
    evidence = location.evidence
    state = yield from within(fitter.fit(evidence, fitter.start(evidence), millimetre=millimetre), 0, 0.7)
    return replace(location, state=state)
