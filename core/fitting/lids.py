"""Decide whether each eye is open or shut. The network hedges: a shut lid lies almost where the eyeball did."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..geometry.mesh import smoothstep
from ..models.arkit import ARKIT_NAMES
from . import reader

_EYES = {"eyeBlinkLeft": ([43, 44], [47, 46]), "eyeBlinkRight": ([38, 37], [40, 41])}  # upper and lower, of the 68
USUAL_OPENING = 7.5  # mm
SHUT_IF_CLEAN, SHUT_IF_NOISY = 3.6, 2.6  # mm of opening, as read, below which an eye is shut
EDGELESS = 6.0  # mm taken off the opening of an eye that shows no upper lid's edge


def decided(reading: reader.Reading, noise: float) -> reader.Reading:
    """Shut what is shut, and open what the scanner has only blurred."""
    landmarks, spreads, expression = reading.landmarks.copy(), reading.spreads.copy(), reading.expression.copy()
    openings, noisy = _openings(landmarks), smoothstep(noise, 0.12, 0.18)
    domed, edgeless = _surface_signs(reading)
    judged = _shared(openings - EDGELESS * edgeless * (1 - noisy), 3.5)
    shuts = domed * smoothstep(judged - SHUT_IF_CLEAN - noisy * (SHUT_IF_NOISY - SHUT_IF_CLEAN), 0.8, -0.8)
    for (key, (upper, lower)), opening, shut in zip(_EYES.items(), openings, shuts, strict=True):
        landmarks[upper] += shut * (landmarks[lower] - landmarks[upper])
        spreads[upper + lower, 1] *= 1 - 0.8 * shut
        blurred = max(1 - domed, noisy * (1 - shut))
        missing = blurred * max(USUAL_OPENING - opening, 0)
        landmarks[upper, 1] += missing / 2
        landmarks[lower, 1] -= missing / 2
        blink = ARKIT_NAMES.index(key)
        expression[blink] = max((1 - blurred) * expression[blink], shut)
    return replace(reading, landmarks=landmarks, spreads=spreads, expression=expression)


def blinks_completed(landmarks: Array, resting: Array, edgeless: Array) -> tuple[Array, Array]:
    """Lids that are read as mostly shut, against the same person's at rest, are shut. Also: how surely."""
    landmarks, sureness = landmarks.copy(), np.zeros(len(landmarks))
    shuts = smoothstep((_openings(landmarks) - EDGELESS / 2 * edgeless) / _openings(resting), 0.75, 0.25)
    for (upper, lower), shut in zip(_EYES.values(), shuts, strict=True):
        sureness[upper + lower] = shut
        landmarks[upper] += shut * (landmarks[lower] - landmarks[upper])
    return landmarks, sureness


def edgeless_eyes(reading: reader.Reading) -> Array:
    """For the left and the right eye, from 0 to 1: a dome over a crease, with no upper lid's edge across it."""
    domed, edgeless = _surface_signs(reading)
    return domed * edgeless


def _surface_signs(reading: reader.Reading) -> tuple[float, Array]:
    measures = [_profile(reading.heights, reading.landmarks[lower].mean(0)) for _, lower in _EYES.values()]
    domes, creases, edges = np.transpose(measures)
    edgeless = smoothstep(_shared(edges, 0.8), 0.75, 0.45) * smoothstep(creases.mean(), 0.8, 1.2)
    return float(smoothstep(domes.mean(), -0.5, -0.1)), edgeless


def _profile(heights: Array, lower_lid: Array) -> tuple[float, float, float]:
    """From second differences up the eye, in mm: its convexity, the crease at its foot, and any step higher up."""
    column, row = np.rint(reader.WINDOW.to_pixels(lower_lid)).astype(int).clip(4)
    patch = heights[row - 4 : row + 11, column - 3 : column + 4]
    if patch.shape != (15, 7) or np.isnan(patch).any(0).sum() > 3:
        return 0, 0, 1  # no sign either way
    bends = np.diff(patch[:, ~np.isnan(patch).any(0)], 2, axis=0)
    steps = np.r_[bends[5:-1] - bends[6:], bends[5:-2] - bends[7:]]  # hollow and then round, as under a lid's edge
    dome, crease, edge = np.median([-bends[4:8].sum(0), np.ptp(bends[:6], axis=0), steps.max(0)], 1)
    return dome, crease, edge


def _openings(landmarks: Array) -> Array:
    return np.array([(landmarks[upper, 1] - landmarks[lower, 1]).mean() for upper, lower in _EYES.values()])


def _shared(values: Array, apart: float) -> Array:
    """Eyes mostly close together: both get the mean unless they differ by about `apart`."""
    return values + smoothstep(np.ptp(values), 1.3 * apart, 0.7 * apart) * (values.mean() - values)
