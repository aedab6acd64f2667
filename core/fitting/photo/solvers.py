"""The two ways to estimate camera and face: the poster's, and all at once under the model's statistics."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...models.model import BOX, FaceModel
from ...models.template import FACE68
from ...progress import Work, within
from ..expression import MOST_WEIGHT, UNSEEN_KEYS
from .camera import FOCAL, UNKNOWNS, Camera
from .descent import descended
from .energy import Energy, Estimate
from .normals import NormalPrior
from .outline import Anchors
from .priors import face_prior
from .subsets import estimable, uncorrelated_subsets

# Standard deviations in mm. They hold the difference between two people's ideas of a landmark, as well as noise.
SPREAD, EYE_SPREAD, VAGUE_SPREAD, ACROSS_JAW, ALONG_JAW = 1.2, 0.7, 2.8, 1.6, 4.0
VAGUE = tuple(FACE68[index] for index in (*range(17, 30), 49, 53, 55, 59, 60, 64))  # brows, bridge, sides of the lips
LEAST_SPREAD = 0.7  # pixels
STIFFNESS = 1.0  # λ
CORRELATION = 0.5  # λc
OUTLINE_FAVOUR = 2.0  # of energy: most people and detectors mark the outline


@dataclass(frozen=True)
class Recipe:
    """The parts of the poster's method, which its comparison turns on and off."""

    subsets: bool = True
    stiffness: float = STIFFNESS
    units: tuple[int, ...] | None = None  # of identity and then expression; by default all that are estimable


@dataclass(frozen=True, eq=False)
class Solution:
    estimate: Estimate
    energy: Energy
    outlined: bool  # whether the jaw's points were taken to lie on the outline

    @property
    def projected(self) -> Array:
        return self.energy.projected(self.estimate)

    def projected_after(self, moves: Array) -> Array:
        """The same, once the landmarks have made these moves outside the model's space."""
        state = self.estimate
        return state.camera.project(self.energy.space.shape(state.identity, state.expression) + moves)


class PhotoSolver:
    """Holds what depends on the model and on which landmarks there are."""

    def __init__(self, model: FaceModel, names: Sequence[str]) -> None:
        self.model, self.anchors = model, Anchors(model, names)
        self._normals, self._prior = NormalPrior(model), face_prior(model)
        self._spreads = np.select(
            [np.isin(names, VAGUE), np.isin(names, FACE68[36:48])], [VAGUE_SPREAD, EYE_SPREAD], SPREAD
        )
        counts, centre = (model.identity_count, len(model.key_names)), model.mode_centre
        self._box = (
            np.r_[np.repeat([-BOX, 0], counts), np.minimum(centre - BOX, 0)],
            np.r_[np.repeat([BOX, MOST_WEIGHT], counts), np.maximum(centre + BOX, 0)],
        )
        self._seen = np.ones(len(self._box[0]), bool)
        self._seen[counts[0] : sum(counts)] = [not name.startswith(UNSEEN_KEYS) for name in model.key_names]

    def rough(self, pixels: Array, camera: Camera, free_focal: bool) -> Work[Solution]:
        """Quick, without the normals. Tries the jaw's points as the outline and as fixed points of the skin."""
        sets = [np.r_[_camera_unknowns(free_focal), UNKNOWNS + np.flatnonzero(self._seen)]]
        state, found = self._start(camera), []
        for outlined in (True, False):
            for steps in (3, 4, 8):
                energy = self._energy(pixels, state, outlined)
                state = yield from within(descended(energy, state, sets, self._box, steps), 0, 0)
            found.append(Solution(state, energy, outlined))
            if not self.anchors.on_jaw.any() and self.model.own is None:
                break
        return min(found, key=lambda one: one.energy(one.estimate) - OUTLINE_FAVOUR * one.outlined)

    def joint(self, rough: Solution, free_focal: bool, stiffness: float = STIFFNESS) -> Work[Solution]:
        sets = [np.r_[_camera_unknowns(free_focal), UNKNOWNS + np.flatnonzero(self._seen)]]
        energy = self._energy(rough.energy.pixels, rough.estimate, rough.outlined)
        energy = replace(energy, normals=self._normals, stiffness=stiffness)
        return Solution((yield from descended(energy, rough.estimate, sets, self._box, 8)), energy, rough.outlined)

    def poster(self, pixels: Array, camera: Camera, free_focal: bool, outlined: bool, recipe: Recipe) -> Work[Solution]:
        """From the mean face: the camera, then each set of units in turn, until nothing is gained."""
        state, lens = self._start(camera), _camera_unknowns(free_focal)
        space = self._energy(pixels, state, outlined).space
        # The poster's misses are in pixels. Here they are in mm on the face, so that λ suits any resolution.
        energy = Energy(space, pixels, np.tile(np.eye(2) * camera.distance / camera.focal, (len(pixels), 1, 1)))
        state = yield from within(descended(energy, state, [lens[:FOCAL]], self._box, 10), 0, 0.05)

        allowed = self._seen if recipe.units is None else np.isin(np.arange(len(self._seen)), recipe.units)
        basis = np.concatenate(space.derivatives(state.identity, state.expression), 2) * allowed
        sets = [np.r_[lens, UNKNOWNS + np.flatnonzero(estimable(basis))]]
        if recipe.subsets:
            is_shape = np.arange(len(allowed)) < len(state.identity)
            subsets = (uncorrelated_subsets(basis * kind, CORRELATION) for kind in (is_shape, ~is_shape))
            sets = [lens, *(UNKNOWNS + subset for of_kind in subsets for subset in of_kind)]
        if recipe.stiffness:
            energy = replace(energy, normals=self._normals, stiffness=recipe.stiffness)
        return Solution((yield from within(descended(energy, state, sets, self._box, 40), 0.05, 1)), energy, outlined)

    def _start(self, camera: Camera) -> Estimate:
        return Estimate(camera, np.zeros(self.model.identity_count), self.model.weights())

    def _energy(self, pixels: Array, state: Estimate, outlined: bool) -> Energy:
        """A jaw point says where the outline is, and little about its own place along it."""
        choice, along = self.anchors.outlined(state.camera, state.identity, state.expression)
        spreads = np.where(self.anchors.on_jaw[:, None], [ALONG_JAW, ACROSS_JAW], self._spreads[:, None])
        spreads = np.hypot(spreads * state.camera.focal / state.camera.distance, LEAST_SPREAD)
        gauges = np.stack([along, along[:, ::-1] * [-1, 1]], 1) / spreads[:, :, None]
        return Energy(
            self.anchors.space(choice if outlined else self.anchors.pinned), pixels, gauges, prior=self._prior
        )


def _camera_unknowns(free_focal: bool) -> Array:
    return np.arange(UNKNOWNS if free_focal else FOCAL)
