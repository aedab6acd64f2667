"""Generalized Procrustes alignment."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .mesh import length
from .similarity import Similarity


def motion_onto(shape: Array, reference: Array, scaled: bool, weights: Array | None = None) -> Similarity:
    """The least-squares turn and shift; if `scaled`, after making the two equally large."""
    rotation = Similarity.between(shape, reference, weights).rotation
    ours, theirs = np.average(shape, 0, weights), np.average(reference, 0, weights)
    sizes = [np.average(length(points), weights=weights) for points in (shape - ours, reference - theirs)]
    scale = float(sizes[1] / sizes[0]) if scaled else 1.0
    return Similarity(rotation, scale, theirs - scale * rotation @ ours)


def steady_motion_onto(shape: Array, reference: Array, scaled: bool, weights: Array) -> Similarity:
    """The same by the part that moved least, so that an open jaw does not tilt the skull."""
    motion = motion_onto(shape, reference, scaled, weights)
    for _ in range(8):
        misses = length(motion(shape) - reference)
        trust = 1 / (1 + (misses / (np.percentile(misses, 30) + 1e-30)) ** 2) ** 2
        motion = motion_onto(shape, reference, scaled, weights * trust)
    return motion


def procrustes(shapes: Array, scaled: bool, weights: Array) -> list[Similarity]:
    """The motions that bring the shapes closest to their mean, which stays about where the first one is."""
    mean = shapes[0]
    for _ in range(4):
        motions = [motion_onto(shape, mean, scaled, weights) for shape in shapes]
        mean = np.mean([motion(shape) for motion, shape in zip(motions, shapes, strict=True)], 0)
    return motions
