"""Eyeballs as spheres, and lids that stay outside them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.mesh import length
from .template import Template

SIDES = ("left", "right")
LID_THICKNESS = 0.35  # mm that a lid keeps from the eyeball


def eyeball(template: Template, shape: Array, side: str) -> tuple[Array, float]:
    """Its centre and radius."""
    points = shape[template.regions[f"eyeball_{side}"]]
    centre = points.mean(0)
    return centre, float(length(points - centre).mean())


def clear_of_eyeballs(template: Template, shape: Array) -> Array:
    """The shape with any outer skin that has sunk into an eyeball lifted onto it."""
    outer = np.flatnonzero(template.regions["face"] & ~template.regions["eye_sockets"])
    cleared = shape.copy()
    for side in SIDES:
        centre, radius = eyeball(template, shape, side)
        spokes = shape[outer] - centre
        cleared[outer] += spokes * np.maximum((radius + LID_THICKNESS) / length(spokes) - 1, 0)[:, None]
    return cleared
