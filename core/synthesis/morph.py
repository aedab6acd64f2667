"""Poses of one head, and the way from one to another (thesis 4.4.1)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, freeze
from ..errors import InputError
from ..fitting.head import Fit, Head
from ..fitting.solving import KeySolver
from ..geometry.mesh import vertex_areas
from ..geometry.procrustes import steady_motion_onto
from ..models.arkit import ARKIT_NAMES
from ..motion.take import Take
from .easing import EASINGS
from .expressions import name_among, sided
from .motions import MOST_FRAMES, take_on

SAME_FACE = 0.01  # mm


@dataclass(frozen=True, eq=False)
class Pose:
    weights: Array  # of the 52 keys
    detail: Array | None = None  # (vertices, 3): offsets that the keys cannot express

    def __post_init__(self) -> None:
        freeze(self)

    @classmethod
    def of(cls, weights: Mapping[str, float]) -> Pose:
        """From weights by key name; a name without its Left or Right sets both."""
        named = sided(weights)
        return cls(np.array([named.get(name, 0.0) for name in ARKIT_NAMES]))

    @classmethod
    def in_take(cls, take: Take, frame: int, head: Head) -> Pose:
        """A frame, counted from 0. Its correctives belong to the take's own face, and come along only to that."""
        if not 0 <= frame < len(take):
            raise InputError(f"The take has no frame {frame + 1}. Choose from 1 to {len(take)}.")
        same = (
            take.head.neutral.shape == head.neutral.shape and np.abs(take.head.neutral - head.neutral).max() < SAME_FACE
        )
        return cls(take.weights[frame], take.posed(frame) - take.head.posed(take.weights[frame]) if same else None)

    @classmethod
    def scanned(cls, other: Fit, head: Head) -> Pose:
        """What a scan of the same person shows."""
        shape = other.head.posed(other.weights) + other.residual
        return cls(other.weights, other.residual) if other.head is head else cls.shaped(shape, head, other.weights)

    @classmethod
    def shaped(cls, shape: Array, head: Head, guess: Array) -> Pose:
        """The pose that gives these vertices, once they are laid on the head by the parts that held still."""
        if shape.shape != head.neutral.shape:
            raise InputError("The two heads have different meshes. Fit both scans with the same model.")
        face = head.template.regions["face"]
        importance = np.sqrt(vertex_areas(head.neutral, head.template.quads))[face]
        solver, weights = KeySolver(head.key_names, head.keys[:, face], importance), guess
        for _ in range(3):  # scaled, for either scan may have no unit
            shape = steady_motion_onto(shape[face], head.posed(weights)[face], True, importance)(shape)
            weights = solver.weights(solver.projected((shape - head.neutral)[face]))
        return cls(weights, shape - head.posed(weights))

    def on(self, head: Head) -> Array:
        return head.posed(self.weights) + (0 if self.detail is None else self.detail)


def morphed(
    on: Fit | Head, start: Pose, end: Pose, frames: int = 30, easing: str = "smooth", fps: float = 30.0
) -> Take:
    """Each pose's detail becomes a corrective, so that the first and the last frame are the two poses exactly."""
    if not (2 <= frames <= MOST_FRAMES and 0.01 <= fps <= 1000):
        raise InputError(f"A morph of {frames} frames at {fps:g} a second is out of range. Choose 2 frames or more.")
    shares = EASINGS[name_among(easing, EASINGS, "easing")](np.linspace(0, 1, frames))[:, None]
    blend, head = np.c_[1 - shares, shares], on.head if isinstance(on, Fit) else on
    detailed = [pose.detail is not None and bool(pose.detail.any()) for pose in (start, end)]
    details = np.reshape(
        [pose.detail for pose, has in zip((start, end), detailed, strict=True) if has], (-1, *head.neutral.shape)
    )
    return take_on(on, blend @ [start.weights, end.weights], details, blend[:, detailed], fps)
