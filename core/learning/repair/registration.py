"""Register one raw scan with the built-in head."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...errors import FitError
from ...fitting.fit import FitSettings, fit_head
from ...fitting.guide import Guide
from ...fitting.units import Unit
from ...geometry.scan import Scan
from ...geometry.similarity import Similarity
from ...progress import Work


@dataclass(frozen=True, eq=False)
class Registration:
    vertices: Array  # the head as posed, in mm and in its own frame
    seen: Array  # flags for those that the scan shows
    placement: Similarity  # that frame -> the scan's coordinates
    unit: Unit


def registered(scan: Scan, unit: str | None, guide: Guide) -> Work[Registration | None]:
    """None if the fit is doubtful."""
    try:
        fit = yield from fit_head(scan, guide.model, guide, FitSettings(unit), None)
    except FitError:
        return None
    vertices = (fit.head.posed(fit.weights) + fit.residual).astype(np.float32)
    return Registration(vertices, np.isfinite(fit.distances), fit.placement, fit.unit)
