"""What a fit is held to: a surface, how far to trust each of its points, and landmarks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays import Array
from ..errors import InputError
from ..geometry.mesh import length, smoothstep
from ..geometry.similarity import Similarity
from ..geometry.surface import Surface
from ..models.arkit import ARKIT_NAMES
from ..models.model import FaceModel
from ..models.template import FACE68
from . import reader
from .lids import decided
from .sighting import Sighting

GIVEN_SPREAD = 0.4  # mm


@dataclass(frozen=True, eq=False)
class Marks:
    vertices: Array
    points: Array
    spreads: Array  # mm in each coordinate

    def overridden_by(self, given: Marks, corrections: Array) -> Marks:
        """Where a given landmark corrects the automatic one by some mm, the automatic ones near it are as doubtful."""
        nearness = smoothstep(length(self.points[:, None] - given.points), 25, 8)
        spreads = self.spreads + (nearness * np.maximum(corrections - 1.5, 0)).max(1)[:, None]
        kept = ~np.isin(self.vertices, given.vertices)
        return Marks(
            np.r_[self.vertices[kept], given.vertices],
            np.r_[self.points[kept], given.points],
            np.r_[spreads[kept], given.spreads],
        )


@dataclass(frozen=True, eq=False)
class Evidence:
    surface: Surface
    skin: Array  # for each surface point, from 0 for hair, hands and teeth to 1
    eyeball: Array  # likewise
    marks: Marks
    expression: Array  # a first guess at the weights
    as_read: Array | None = None  # the network's 68 landmarks, before any was corrected

    @classmethod
    def of(cls, sighting: Sighting, model: FaceModel) -> Evidence:
        reading = decided(sighting.reading, sighting.surface.noise)
        other, mouth, eyeball = reading.chances(sighting.surface.points)[[reader.OTHER, reader.MOUTH, reader.EYEBALL]]
        skin = smoothstep(other, 0.5, 0.2) * smoothstep(mouth, 0.8, 0.5)
        # The network is too sure of real faces, most of all on jaw and brows.
        spreads = 1.4 * reading.spreads + np.where(np.arange(68) < 27, 3.0, 0.4)[:, None]
        marks = Marks(model.template.vertices_of(FACE68), reading.landmarks, spreads)
        guess = dict(zip(ARKIT_NAMES, reading.expression, strict=True))
        expression = np.array([guess.get(key, 0) for key in model.key_names])
        return cls(sighting.surface, skin, eyeball, marks, expression, sighting.reading.landmarks)

    @classmethod
    def unread(cls, surface: Surface, marks: Marks, model: FaceModel) -> Evidence:
        return cls(surface, np.ones(len(surface.points)), np.zeros(len(surface.points)), marks, model.weights())


def given_marks(landmarks: Mapping[str, Array], model: FaceModel) -> tuple[Marks, Similarity]:
    """The user's landmarks in the face's frame, and that frame."""
    known = model.template.landmarks
    if unknown := [name for name in landmarks if name not in known]:
        examples = ", ".join(list(known)[:5])
        raise InputError(f"There is no landmark called {unknown[0]!r}. Use names such as {examples}.")
    try:
        points = np.array(list(landmarks.values()), float).reshape(len(landmarks), 3)
    except (TypeError, ValueError):
        points = np.full(1, np.nan)
    if not np.isfinite(points).all():
        raise InputError("Each landmark needs three finite coordinates. Correct or remove those that lack them.")
    vertices = model.template.vertices_of(tuple(landmarks))
    if len(set(vertices)) < 3:
        raise InputError(f"A fit needs at least 3 landmarks and got {len(set(vertices))}. Add more, or give none.")
    mean = model.shape()
    usual = mean[vertices] - mean[known["nose_tip"]]
    for group in (usual, points):
        spread = np.linalg.svd(group - group.mean(0), compute_uv=False)
        if not spread[1] > 0.1 * spread[0]:
            raise InputError("The landmarks lie nearly on one line. Add one away from it, such as the nose tip.")
    frame = Similarity.between(usual, points)
    placed = frame.inverse()(points)
    mirror = Similarity.between(usual * [-1, 1, 1], points)
    misses, mirrored = length(placed - usual), length(mirror.inverse()(points) - usual * [-1, 1, 1])
    if misses.mean() > 5 and mirrored.mean() < 0.6 * misses.mean():
        raise InputError("The landmarks have left and right swapped. Name them by the subject's own left and right.")
    if misplaced := _out_of_order(placed, usual):
        names = [list(landmarks)[index] for index in misplaced]
        listed = ", ".join(names[:6]) + f" and {len(names) - 6} more" * (len(names) > 6)
        raise InputError(f"Some landmarks lie in each other's places: {listed}. Check their names, sides and order.")
    if misses.mean() > 14 or misses.max() > 40:
        worst = list(landmarks)[int(misses.argmax())]
        raise InputError(f"The landmarks do not form a face; {worst} is furthest off. Check their names and order.")
    return Marks(vertices, placed, np.full(placed.shape, GIVEN_SPREAD)), frame


def _out_of_order(points: Array, usual: Array) -> list[int]:
    """An expression moves neighbours alike, which leaves the cheapest matching as it is. A wrong order does not."""
    costs = length(points[:, None] - usual) ** 2
    matched = linear_sum_assignment(costs)[1]
    own = np.arange(len(points))
    gains = costs[own, own] - costs[own, matched]
    wrong = np.flatnonzero((gains > 12**2) & (costs[own, matched] < 0.3 * costs[own, own]))
    return wrong.tolist() if len(wrong) > 1 else []
