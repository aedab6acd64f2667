"""Measure a fit, and decide whether it is a face. Distance to the scan alone cannot tell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geometry.mesh import length, vertex_areas, vertex_normals
from ..models.template import Template
from .coefficients import CoefficientFitter, Coefficients
from .evidence import Evidence


@dataclass(frozen=True)
class Verdict:
    """How well the model alone, before any refinement, explains the scan."""

    matched: float  # share of the face that lies close to scanned skin
    contradicted: float  # share of the scanned face that the model misses widely
    distance: float  # median, mm beyond the scan's own noise
    oddness: float  # root mean square of the identity, in standard deviations
    landmark_miss: float  # median, mm

    @property
    def doubt(self) -> str | None:
        """Why this fit is not to be trusted, if it is not."""
        if self.matched < 0.22:
            return f"only {self.matched:.0%} of a face is there to be seen"
        if self.contradicted > (0.08 if self.oddness > 1.25 else 0.22) or self.distance > 0.9:
            return "the scan's surface is too unlike a face there"
        if self.oddness > 1.6:
            return "it would take a face far outside the human range"
        if self.landmark_miss > 6:
            return "the landmarks and the surface disagree"
        return None


def verdict_on(fitter: CoefficientFitter, evidence: Evidence, state: Coefficients) -> Verdict:
    _, contacts, bare = fitter.contacts(evidence, state, 15)
    areas, off = fitter.areas * fitter.on_face, np.abs(contacts.height) / state.pose.scale
    scanned = fitter.on_face & contacts.over & (bare * evidence.skin[contacts.index] > 0.5)
    noise = evidence.surface.noise
    close = scanned & (off < 2.5 + 3 * noise)
    marks = fitter.model.at(evidence.marks.vertices).shape(state.identity, state.expression)
    misses = length(state.pose(marks) - evidence.marks.points)
    surest = length(evidence.marks.spreads) <= np.median(length(evidence.marks.spreads))
    return Verdict(
        matched=float(areas[close].sum() / areas.sum()),
        contradicted=float(areas[scanned & ~close].sum() / max(areas[scanned].sum(), 1)),
        distance=float(np.median(off[scanned]) - noise) if scanned.any() else np.inf,
        oddness=float(np.sqrt(np.mean(state.identity**2))),
        landmark_miss=float(np.median(misses[surest])),
    )


def distances_to_scan(template: Template, shape: Array, evidence: Evidence) -> tuple[Array, float, float]:
    """For each vertex (NaN where unseen); their mean over the face; and the share of the face seen."""
    regions = template.regions
    outer = np.flatnonzero(regions["skin"] & ~regions["never_visible"])
    contacts = evidence.surface.nearest(shape[outer], vertex_normals(shape, template.quads)[outer], 5)
    seen = contacts.over & (evidence.skin[contacts.index] > 0.5) & (contacts.facing > 0.5)
    distances = np.full(len(shape), np.nan, np.float32)
    distances[outer[seen]] = np.abs(contacts.height[seen])
    areas = vertex_areas(shape, template.quads) * regions["face"]
    seen_area = areas[outer[seen]].sum()
    return distances, float(np.nansum(distances * areas) / max(seen_area, 1e-9)), float(seen_area / areas.sum())
