"""Keep the eyeballs seated behind lids that have moved."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.mesh import length
from ..models.eyes import LID_THICKNESS, SIDES, eyeball
from ..models.template import Template
from .evidence import Evidence


def seated_eyeballs(template: Template, before: Array, after: Array, evidence: Evidence | None = None) -> Array:
    """`after`, with each eyeball moved and sized to follow its lids and the scan without piercing the lids."""
    regions, seated = template.regions, after.copy()
    outer = np.flatnonzero(regions["face"] & ~regions["eye_sockets"])
    for side in SIDES:
        old_centre, old_radius = eyeball(template, before, side)
        rim = np.r_[template.rims[f"lid_upper_{side}"], template.rims[f"lid_lower_{side}"]]
        clearance = length(before[rim] - old_centre) - old_radius
        lids = outer[length(before[outer] - old_centre) < old_radius + 5]
        expected = np.r_[old_centre + (after[rim] - before[rim]).mean(0), old_radius]
        seen, trust = np.empty((0, 3)), np.empty(0)
        if evidence:
            near = np.flatnonzero(evidence.eyeball > 0.5)
            near = near[length(evidence.surface.points[near] - expected[:3]) < old_radius + 3]
            seen, trust = evidence.surface.points[near], evidence.eyeball[near] * evidence.surface.spacing**2
        points = np.r_[after[rim], seen, after[lids]]
        heights = np.r_[clearance, np.zeros(len(seen)), np.full(len(lids), LID_THICKNESS)]
        weights = np.r_[np.full(len(rim), 0.1), trust, np.full(len(lids), 10.0)]
        only_outside = np.arange(len(points)) >= len(rim) + len(seen)

        sphere, stiffness = expected, np.diag([1.0, 1.0, 0.3, 3.0])
        for _ in range(6):
            spokes = points - sphere[:3]
            misses = length(spokes) - sphere[3] - heights
            active = weights * np.where(only_outside, misses < 0, 1 / (1 + (misses / 0.7) ** 2))
            rows = np.c_[spokes / length(spokes)[:, None], np.ones(len(points))]
            gradient = rows.T @ (active * misses) + stiffness @ (expected - sphere)
            sphere = sphere + np.linalg.solve(rows.T @ (rows * active[:, None]) + stiffness, gradient)
        ball = regions[f"eyeball_{side}"]
        seated[ball] = sphere[:3] + (before[ball] - old_centre) * sphere[3] / old_radius
    return seated
