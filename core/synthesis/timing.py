"""Line motions up by how far their expression has travelled, not by the clock (thesis 4.3.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from ..arrays import Array, freeze
from ..errors import InputError
from ..geometry.mesh import length
from ..motion.take import Take
from .motions import EXPRESSIVE, Motion, frame_names, interpolated

SAMPLES = 41
LEAST_STEP = 0.04  # in weight. Jitter while a face holds still would otherwise count as travel.


@dataclass(frozen=True, eq=False)
class Curve:
    """A motion at even steps of its expression's arc length."""

    weights: Array  # (samples, 52)
    times: Array  # when each was reached; the first is 0 and the last is the motion's end

    def __post_init__(self) -> None:
        freeze(self)


def travelled(weights: Array) -> Array:
    """For each row, the share of the arc length so far. It rises strictly, so that it can be inverted."""
    points, distances = weights[:, EXPRESSIVE], np.zeros(len(weights))
    anchor, behind = points[0], 0.0
    for index, point in enumerate(points):
        step = float(length(point - anchor))
        distances[index] = behind + step
        if step >= LEAST_STEP:
            anchor, behind = point, behind + step
    distances = np.maximum.accumulate(distances)
    distances += (1e-4 * distances[-1] + 1e-9) * np.arange(len(weights)) / len(weights)
    return distances / max(distances[-1], 1e-30)


def registered(motion: Motion, samples: int = SAMPLES) -> Curve:
    times = np.interp(np.linspace(0, 1, samples), travelled(motion.weights), motion.times)
    return Curve(motion.at(times).weights, times)


def averaged(motions: Sequence[Motion]) -> Motion:
    """The mean path at the mean pace. Blinks and gaze, which do not line up, are left out."""
    if not motions:
        raise InputError("There is nothing to average. Choose one or more takes.")
    samples = max(SAMPLES, 4 * max(len(motion.times) for motion in motions))
    curves = [registered(motion, samples) for motion in motions]
    weights, times = (np.mean([getattr(curve, name) for curve in curves], 0) for name in ("weights", "times"))
    even = np.linspace(0, times[-1], round(times[-1] * max(motion.rate for motion in motions)) + 1)
    return Motion.still_headed(times, weights * EXPRESSIVE).at(even)


def retimed(take: Take, like: Motion | None = None, duration: float | None = None) -> Take:
    """The take at the pace of another motion, or else at an even pace; `duration` in seconds stretches the result."""
    own = np.arange(len(take)) / take.fps
    clock, shares = (own, np.linspace(0, 1, len(take))) if like is None else (like.times, travelled(like.weights))
    duration = float(clock[-1]) if duration is None else duration
    if len(take) < 2 or not 0 < duration * take.fps < 1e6:
        raise InputError("Retiming needs a take of two frames or more, and a length above 0. Choose those.")
    count = max(round(duration * take.fps), 1) + 1
    times = np.interp(np.interp(np.linspace(0, clock[-1], count), clock, shares), travelled(take.weights), own)
    return replace(
        take,
        weights=interpolated(times, own, take.weights),
        corrective_weights=interpolated(times, own, take.corrective_weights),
        shifts=interpolated(times, own, take.shifts),
        turns=Slerp(own, Rotation.from_rotvec(np.array(take.turns)))(times.clip(0, own[-1])).as_rotvec(),
        frame_names=frame_names(count),
        errors=np.full(count, np.nan),
        lost={},
    )
