"""Eyeballs as spheres, and lids that stay outside them and close."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..geometry.mesh import dot, interpolation, laplacian, length
from ..geometry.solvers import factorized
from .rims import along_rim
from .template import FACE68, Template

SIDES = ("left", "right")
LID_THICKNESS = 0.35  # mm that a lid keeps from the eyeball
LID_OVERLAP = 0.4  # mm by which a closed upper lid passes the lower
LOWER_LID_RISE = 0.08  # of the opening, in a blink


def eyeball(template: Template, shape: Array, side: str) -> tuple[Array, float]:
    """Its centre and radius."""
    points = shape[template.regions[f"eyeball_{side}"]]
    centre = points.mean(0)
    return centre, float(length(points - centre).mean())


def lid_openings(template: Template) -> sparse.csr_matrix:
    """The matrix from vertices to the vector from the lower lid to the upper, for the left and the right eye."""
    corners = template.vertices_of(tuple(FACE68[k] for k in (43, 44, 46, 47, 37, 38, 40, 41))).reshape(2, 4)
    return interpolation(corners, np.tile([0.5, 0.5, -0.5, -0.5], (2, 1)), template.vertex_count)


def clear_of_eyeballs(template: Template, shape: Array) -> Array:
    """The shape with any outer skin that has sunk into an eyeball lifted onto it."""
    outer = np.flatnonzero(template.regions["face"] & ~template.regions["eye_sockets"])
    cleared = shape.copy()
    for side in SIDES:
        cleared[outer] = outside(cleared[outer], *eyeball(template, shape, side))
    return cleared


def outside(points: Array, centre: Array, radius: float) -> Array:
    spokes = points - centre
    return points + spokes * np.maximum((radius + LID_THICKNESS) / length(spokes) - 1, 0)[:, None]


def closing_blink(template: Template, neutral: Array, key: Array, side: str) -> Array:
    """Bend a blink so that the upper lid comes to rest on this face's lower lid, passing over this eyeball."""
    upper, lower = template.rims[f"lid_upper_{side}"], template.rims[f"lid_lower_{side}"]
    wanted, rims = _rim_travel(neutral, upper, lower), np.union1d(upper, lower)
    # First scale the whole key to this eye's opening; what is left to bend is then small.
    key = key * np.clip(wanted[upper, 1] @ key[upper, 1] / (key[upper, 1] @ key[upper, 1]), 0.2, 2)

    centre, radius = eyeball(template, neutral, side)
    near = template.regions["skin"] & (length(neutral - centre) < radius + 14)
    edges = template.edges[near[template.edges].any(1)]
    stretch = laplacian(edges, len(neutral), 1 / (0.3 + length(neutral[edges[:, 0]] - neutral[edges[:, 1]])))
    free = np.setdiff1d(np.flatnonzero(near), rims)
    solve = factorized(stretch[free][:, free] + 0.002 * sparse.identity(len(free)))
    key[free] += solve(-stretch[free][:, rims] @ (wanted - key)[rims])
    key[rims] = wanted[rims]

    # A key moves in a straight line, so the lid must clear the eyeball on the way as well as at the end.
    lid = np.flatnonzero(near & template.regions["face"] & ~template.regions["eye_sockets"])
    for weight in (1.0, 0.75, 0.5):
        spokes = neutral[lid] + weight * key[lid] - centre
        clearance = (radius + LID_THICKNESS * weight) ** 2 - dot(spokes[:, :2], spokes[:, :2])
        lift = np.where(clearance > 0, np.sqrt(np.abs(clearance)) - spokes[:, 2], 0)
        key[lid, 2] += lift.clip(0, 1.5) / weight
    return key


def _rim_travel(neutral: Array, upper: Array, lower: Array) -> Array:
    """The corners stay, the lower lid rises a little, and the upper lid meets it straight below."""
    travel = np.zeros_like(neutral)
    opening = along_rim(neutral, upper, neutral[lower, 0]) @ neutral[:, 1] - neutral[lower, 1]
    travel[lower, 1] = LOWER_LID_RISE * np.maximum(opening, 0)
    across = (neutral[upper, 0] - neutral[upper, 0].min()) / np.ptp(neutral[upper, 0])
    overlap = LID_OVERLAP * np.sqrt(np.maximum(4 * across * (1 - across), 0))
    resting = along_rim(neutral, lower, neutral[upper, 0]) @ (neutral + travel)
    travel[upper] = resting - neutral[upper] + overlap[:, None] * [0, -1, 1]
    travel[upper, 2] = np.maximum(travel[upper, 2], 0)
    return travel
