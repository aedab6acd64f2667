"""Decide whether each eye is open or shut where the network hedges between the two."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..geometry.mesh import smoothstep
from ..models.arkit import ARKIT_NAMES
from . import reader

_EYES = {"eyeBlinkLeft": ([43, 44], [47, 46]), "eyeBlinkRight": ([38, 37], [40, 41])}  # upper and lower, of the 68
USUAL_OPENING = 7.5  # mm
# The opening in mm, as read, below which an eye is shut: in a clean scan, and in a noisy one that hides open lids.
SHUT_IF_CLEAN, SHUT_IF_NOISY = 4.6, 2.6
HOLLOW, DOMED = -0.4, 0.0


def decided(reading: reader.Reading, noise: float) -> reader.Reading:
    """A shut lid is a dome. A hollow is an open eye that the scanner has blurred."""
    landmarks, spreads, expression = reading.landmarks.copy(), reading.spreads.copy(), reading.expression.copy()
    openings = np.array([(landmarks[upper, 1] - landmarks[lower, 1]).mean() for upper, lower in _EYES.values()])
    domes = [_dome(reading.heights, landmarks[lower].mean(0)) for _, lower in _EYES.values()]
    domed = smoothstep(sum(domes) / 2, HOLLOW, DOMED)
    noisy = smoothstep(noise, 0.12, 0.18)
    limit = SHUT_IF_CLEAN + noisy * (SHUT_IF_NOISY - SHUT_IF_CLEAN)
    alike = smoothstep(np.ptp(openings), 4.5, 2.5)  # eyes mostly close together
    for (key, (upper, lower)), opening in zip(_EYES.items(), openings, strict=True):
        shut = domed * smoothstep(alike * openings.mean() + (1 - alike) * opening, limit + 0.8, limit - 0.8)
        blurred = max(1 - domed, noisy * (1 - shut))
        landmarks[upper] += shut * (landmarks[lower] - landmarks[upper])
        spreads[upper + lower, 1] *= 1 - 0.8 * shut
        missing = blurred * max(USUAL_OPENING - opening, 0)
        landmarks[upper, 1] += missing / 2
        landmarks[lower, 1] -= missing / 2
        blink = ARKIT_NAMES.index(key)
        expression[blink] = max((1 - blurred) * expression[blink], shut)
    return replace(reading, landmarks=landmarks, spreads=spreads, expression=expression)


def blinks_completed(landmarks: Array, resting: Array) -> tuple[Array, Array]:
    """Lids that the network reads as mostly shut, against the same person's at rest, are shut. Also: how surely."""
    landmarks, sureness = landmarks.copy(), np.zeros(len(landmarks))
    for upper, lower in _EYES.values():
        opening, usual = ((points[upper, 1] - points[lower, 1]).mean() for points in (landmarks, resting))
        sureness[upper + lower] = shut = smoothstep(opening / usual, 0.75, 0.25)
        landmarks[upper] += shut * (landmarks[lower] - landmarks[upper])
    return landmarks, sureness


def _dome(heights: Array, lower_lid: Array) -> float:
    """By how much the surface turns away over the 6 mm above a lower lid, in mm a pixel; 0 where that is unscanned."""
    column, row = np.rint(reader.WINDOW.to_pixels(lower_lid)).astype(int).clip(3)
    patch = heights[row : row + 6, column - 3 : column + 4]
    if patch.shape != (6, 7) or np.isnan(patch).any():
        return 0.0
    return -float(np.median(np.diff(patch, 2, axis=0).sum(0)))
