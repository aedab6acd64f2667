"""Bring a set with gaps and doubtful labels into one frame."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...geometry.mesh import dot, length
from ...geometry.procrustes import motion_onto, procrustes, steady_motion_onto
from ...geometry.similarity import Similarity
from ...progress import Progress, Work
from ..alignment import unlike_in_size

_LABEL = "Aligning the shapes"


def rough_motions(samples: Array, weights: Array) -> Work[tuple[list[Similarity], bool]]:
    """Each onto the mean, whatever its label. Also returns whether they had to be brought to one size."""
    yield Progress(0, _LABEL)
    scaled, few = unlike_in_size(samples), samples[:: len(samples) // 20 + 1].astype(float)
    mean = np.mean([motion(shape) for motion, shape in zip(procrustes(few, scaled, weights), few, strict=True)], 0)
    motions = []
    for index, shape in enumerate(samples):
        yield Progress(index / len(samples), _LABEL)
        motions.append(motion_onto(shape.astype(float), mean, scaled, weights))
    return motions, scaled


def steady_motions(samples: Array, cells: Array, scaled: bool, weights: Array) -> Work[list[Similarity]]:
    """From that frame to one in which each person's skull holds still. `cells` has rows of person and expression."""
    yield Progress(0, _LABEL)
    people, expressions = (np.unique(column, return_inverse=True)[1] for column in cells.T)
    design = np.c_[np.eye(people.max() + 1)[people], np.eye(expressions.max() + 1)[expressions]]
    inverse, moved = np.linalg.pinv(design), samples.astype(float)
    motions = [Similarity.scaling(1)] * len(samples)
    for done in range(3):
        own, posed = np.split(np.tensordot(inverse, moved, 1), [people.max() + 1])
        own, posed = own - own.mean(0), posed + own.mean(0)
        misses = moved - own[people] - posed[expressions]
        spread = dot(misses, misses).mean(0)
        trust = weights / (spread + 0.02 * np.median(spread) + 1e-30)
        calmest = posed[np.argmin([length(posed - shape).mean() for shape in posed])]
        posed = np.array([steady_motion_onto(shape, calmest, scaled, trust)(shape) for shape in posed])
        for index, shape in enumerate(samples):
            yield Progress((done + index / len(samples)) / 3, _LABEL)
            motions[index] = motion_onto(shape, own[people[index]] + posed[expressions[index]], scaled, trust)
            moved[index] = motions[index](shape)
    return motions
