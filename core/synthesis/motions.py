"""A performance without a head, and playing it on one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, freeze
from ..errors import InputError
from ..fitting.head import Fit, Head
from ..fitting.units import Unit
from ..geometry.similarity import Similarity
from ..models.arkit import ARKIT_NAMES
from ..motion.take import Take

MOST_FRAMES = 1_000_000
NECK = np.array([0.0, -65.0, -75.0])  # the point that a head turns about
# Blinks and gaze come and go whatever the face expresses.
EXPRESSIVE = np.array([not name.startswith(("eyeBlink", "eyeLook")) for name in ARKIT_NAMES])


@dataclass(frozen=True, eq=False)
class Motion:
    times: Array  # seconds, rising from 0
    weights: Array  # (times, 52) in the order of ARKit's keys
    turns: Array  # (times, 3) rotation vectors of the head in its own frame

    def __post_init__(self) -> None:
        freeze(self)

    @classmethod
    def still_headed(cls, times: Array, weights: Array) -> Motion:
        return cls(times, weights, np.zeros((len(times), 3)))

    @classmethod
    def of(cls, take: Take) -> Motion:
        """Turns count from the take's mean pose."""
        rotations = Rotation.from_rotvec(np.array(take.turns))
        return cls(np.arange(len(take)) / take.fps, take.weights, (rotations.mean().inv() * rotations).as_rotvec())

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def rate(self) -> float:
        """Its usual samples a second; a whole number if it is nearly one."""
        rate = 1 / float(np.median(np.diff(self.times))) if len(self.times) > 1 else 30.0
        return float(round(rate)) if abs(rate - round(rate)) < 0.005 * rate else rate

    def at(self, times: Array) -> Motion:
        return Motion(times - times[0], *(interpolated(times, self.times, rows) for rows in (self.weights, self.turns)))

    def scaled(self, strength: float) -> Motion:
        """Blinks, gaze and the head's turns stay as they are. No key is pushed past 1."""
        if not 0 <= strength <= 10:
            raise InputError(f"A strength of {strength} is out of range. Choose from 0 to 10.")
        weights = np.minimum(self.weights * np.where(EXPRESSIVE, strength, 1), np.maximum(self.weights, 1))
        return replace(self, weights=weights)


def played(motion: Motion, on: Fit | Head, fps: float | None = None) -> Take:
    """The motion on a head at the origin, or on a fit where its scan is. By default at the motion's own rate."""
    fps = motion.rate if fps is None else fps
    if not (0.01 <= fps <= 1000 and motion.duration * fps < MOST_FRAMES):
        raise InputError(f"{motion.duration:g} s at {fps:g} frames a second is out of range. Choose another rate.")
    sampled = motion.at(np.arange(round(motion.duration * fps) + 1) / fps)
    head = on.head if isinstance(on, Fit) else on
    return take_on(on, sampled.weights, np.zeros((0, *head.neutral.shape)), None, fps, sampled.turns)


def take_on(
    on: Fit | Head, weights: Array, correctives: Array, curves: Array | None, fps: float, turns: Array | None = None
) -> Take:
    """A take that was made, not tracked, and so has no errors."""
    at_origin = on, Similarity.scaling(1), Unit("mm", 1.0, False)
    head, placement, unit = (on.head, on.placement, on.unit) if isinstance(on, Fit) else at_origin
    assert isinstance(head, Head)
    count = len(weights)
    rotations = Rotation.from_rotvec(np.zeros((count, 3)) if turns is None else np.array(turns))
    return Take(
        head,
        weights,
        correctives.astype(np.float32),
        np.zeros((count, 0)) if curves is None else curves,
        (Rotation.from_matrix(np.array(placement.rotation)) * rotations).as_rotvec(),
        placement(NECK - rotations.apply(NECK)),
        unit,
        fps,
        frame_names(count),
        np.full(count, np.nan),
        {},
    )


def frame_names(count: int) -> tuple[str, ...]:
    return tuple(f"frame_{index + 1}" for index in range(count))


def interpolated(at: Array, known: Array, rows: Array) -> Array:
    """Linearly between the rows, and held beyond them."""
    place = np.interp(at, known, np.arange(len(known)))
    before = place.astype(int)
    return rows[before] + (place - before)[:, None] * (rows[np.minimum(before + 1, len(rows) - 1)] - rows[before])
