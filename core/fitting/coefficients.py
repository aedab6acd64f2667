"""Fit pose, identity and expression by robust Gauss-Newton steps (thesis 4.2.1 and 4.3.1, review 4.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geometry.mesh import dot, length, smoothstep, vertex_areas, vertex_normals
from ..geometry.similarity import Similarity
from ..geometry.solvers import boxed_minimum
from ..geometry.surface import Contacts
from ..models.eyes import lid_openings
from ..models.model import BOX, FaceModel
from ..progress import Progress, Work
from .evidence import Evidence, Marks
from .expression import MOST_WEIGHT, ExpressionPrior
from .hair import HairTest

# The distance in mm that counts as one standard deviation, step by step; None uses the landmarks alone.
SCHEDULE = (None, None, 3.0, 2.0, 1.3, 0.9, 0.7, 0.5, 0.5, 0.5)
PATCH = 110.0  # mm² of skin whose errors go together, and so count as one measurement
UNDER_HAIR = 3.0  # mm, at least
OPENING_SPREAD = 0.9  # mm. Eyes that are much narrower than usual at rest are likelier half closed.
GUESS, SYMMETRY, SPARSITY = 10.0, 12.0, 14.0  # weights of the expression prior
SKULL_SPREAD = 2.0  # mm, root mean square
POSE = 7  # turn, shift and the logarithm of scale


@dataclass(frozen=True, eq=False)
class Coefficients:
    pose: Similarity  # the model's coordinates -> the surface's
    identity: Array
    expression: Array


class CoefficientFitter:
    """Holds what depends on the model alone. The unknowns are a change of pose, identity and expression."""

    def __init__(self, model: FaceModel) -> None:
        self.model = model
        self._expression_prior = ExpressionPrior(model.key_names, GUESS, SYMMETRY, SPARSITY, len(model.mode_centre))
        count, nobody = model.stencil.shape[1], np.zeros(model.identity_count)
        regions = {name: flags[:count] for name, flags in model.template.regions.items()}
        outer = regions["skin"] & ~regions["never_visible"] & ~regions["eye_sockets"]
        self._samples, self._quads = np.flatnonzero(outer), model.cage_quads[outer[model.cage_quads].any(1)]
        self._space, self._to_samples = model.at(self._samples), model.stencil[self._samples]
        self._mean, self._hair = self._space.shape(nobody, model.weights()), HairTest(model, self._samples)
        self.on_face, self._on_scalp = regions["face"][outer], regions["scalp"][outer]
        self.areas = vertex_areas(model.cage.shape(nobody, model.weights()), model.cage_quads)[outer]
        # Small quads mark small features, which tell more than their area suggests.
        self._shares = np.sqrt(12 * self.areas) * np.where(self.on_face, 1.0, 0.12)

        self._keys = self._expression_prior.keys
        self._identity, self._expression = slice(POSE, POSE + len(nobody)), slice(POSE + len(nobody), None)
        lids = model.cage.at(lid_openings(model.template) @ model.stencil)
        opening = lids.derivatives(nobody, model.weights())[0][:, 1] / OPENING_SPREAD
        self._identity_prior = np.eye(len(nobody)) + opening.T @ opening
        # The model's skulls range wider than real ones, and a scan seldom shows enough of one to say otherwise.
        skull = self._space.derivatives(nobody, model.weights())[0][self._on_scalp].reshape(-1, len(nobody))
        self._identity_prior += skull.T @ skull / (self._on_scalp.sum() * SKULL_SPREAD**2)

    def start(self, evidence: Evidence) -> Coefficients:
        marks, identity = evidence.marks, np.zeros(self.model.identity_count)
        expression, named = self.model.weights(), self._expression_prior.named
        expression[named] = evidence.expression[named]
        points = self.model.at(marks.vertices).shape(identity, expression)
        return Coefficients(Similarity.between(points, marks.points, 1 / length(marks.spreads)), identity, expression)

    def fit(
        self,
        evidence: Evidence,
        state: Coefficients,
        schedule: Sequence[float | None] = SCHEDULE,
        millimetre: float | None = None,
    ) -> Work[Coefficients]:
        """`millimetre` is its length on the surface, where known; otherwise the face is taken to be of mean size."""
        for done, tolerance in enumerate(schedule):
            yield Progress(done / len(schedule), "Fitting the model")
            hessian, target = self._system(evidence, state, tolerance, millimetre or self.apparent_scale(state))
            hessian[self._identity, self._identity] += self._identity_prior
            state = self._solved(state, hessian, target)
        return state

    def fit_together(
        self,
        views: Sequence[tuple[Evidence, float]],
        states: list[Coefficients],
        calm: Sequence[bool],
        schedule: Sequence[float | None] = (1.0, 0.7, 0.5),
    ) -> Work[list[Coefficients]]:
        """One identity for several scans, each with its length of a millimetre; the `calm` ones have no expression."""
        own = self._identity
        for done, tolerance in enumerate(schedule):
            systems, shared, pull = [], self._identity_prior.copy(), np.zeros(len(self._identity_prior))
            for (evidence, millimetre), state, is_calm in zip(views, states, calm, strict=True):
                yield Progress(done / len(schedule), "Estimating the identity")
                hessian, target = self._system(evidence, state, tolerance, millimetre)
                hessian[self._expression, self._expression] += 1e9 * is_calm * np.eye(len(self._keys))
                systems.append((hessian, target))
                # Eliminate this scan's pose and active keys. Scans of one person share much of their error.
                rest = np.r_[:POSE, own.stop + np.flatnonzero(state.expression[self._keys])]
                through = np.linalg.solve(hessian[np.ix_(rest, rest)], hessian[rest, own]).T
                shared += (hessian[own, own] - through @ hessian[rest, own]) / np.sqrt(len(views))
                pull += (target[own] - through @ target[rest]) / np.sqrt(len(views))
            identity = np.linalg.solve(shared, pull).clip(-BOX, BOX)
            for index, (hessian, target) in enumerate(systems):
                hessian[own, own] += 1e9 * np.eye(len(identity))
                target[own] += 1e9 * identity
                states = [*states[:index], self._solved(states[index], hessian, target), *states[index + 1 :]]
        return states

    def apparent_scale(self, state: Coefficients) -> float:
        """The size of this face, at rest, on the surface against that of the mean face."""
        points = self._space.shape(state.identity, 0 * state.expression)
        return state.pose.scale * Similarity.between(self._mean, points, self.areas * self.on_face).scale

    def contacts(self, evidence: Evidence, state: Coefficients, reach: float) -> tuple[Array, Contacts, Array]:
        """The samples in the model's coordinates, where they meet the surface, and how bare they are."""
        cage, surface = self.model.cage.shape(state.identity, state.expression), evidence.surface
        points, normals = self._to_samples @ cage, vertex_normals(cage, self._quads)[self._samples]
        contacts = surface.nearest(state.pose(points), normals @ state.pose.rotation.T, reach)
        return points, contacts, self._hair.bareness(contacts, evidence.skin, 30 * surface.noise / surface.spacing)

    def bare_vertices(self, evidence: Evidence, state: Coefficients) -> Array:
        """For each vertex of the template, from 0 under hair or cloth to 1."""
        bare = np.ones(self.model.stencil.shape[1])
        bare[self._samples] = self.contacts(evidence, state, 20)[2]
        return self.model.stencil @ bare

    def _system(
        self, evidence: Evidence, state: Coefficients, tolerance: float | None, scale: float
    ) -> tuple[Array, Array]:
        """The normal equations, with every prior but the identity's."""
        parts = [self._landmark_rows(evidence.marks, state)]
        if tolerance:
            parts.append(self._surface_rows(evidence, state, tolerance))
        jacobian, residual = (np.concatenate(rows, dtype=np.float32) for rows in zip(*parts, strict=True))
        hessian = (jacobian.T @ jacobian).astype(float)
        target = residual @ jacobian + hessian @ np.r_[np.zeros(POSE), state.identity, state.expression[self._keys]]
        # Left free, scale would grow and the identity shrink, as that makes every deviation cheaper.
        hessian[:POSE, :POSE] += np.diag([1e-3] * 6 + [0.005**-2])
        target[6] += 0.005**-2 * np.log(scale / state.pose.scale)
        hessian[self._expression, self._expression] += self._expression_prior.hessian
        target[self._expression] += self._expression_prior.target(evidence.expression)
        return hessian, target

    def _landmark_rows(self, marks: Marks, state: Coefficients) -> tuple[Array, Array]:
        space = self.model.at(marks.vertices)
        points = space.shape(state.identity, state.expression)
        by_identity, by_expression = space.derivatives(state.identity, state.expression)
        moves = [rigid_derivatives(points), points[:, :, None], by_identity, by_expression[:, :, self._keys]]
        misses = marks.points - state.pose(points)
        root = robust_roots(misses, marks.spreads)
        jacobian = (state.pose.scale * state.pose.rotation * root[:, :, None]) @ np.concatenate(moves, 2)
        return jacobian.reshape(misses.size, -1), (misses * root).ravel()

    def _surface_rows(self, evidence: Evidence, state: Coefficients, tolerance: float) -> tuple[Array, Array]:
        """Point-to-plane distances, weighted by Geman-McClure."""
        points, contacts, bare = self.contacts(evidence, state, 8 + 3 * tolerance)
        height = contacts.height - (1 - bare) * UNDER_HAIR  # hair says only that the skull is somewhere beneath it
        believed = bare * evidence.skin[contacts.index] + (1 - bare) * (height < 0) * self._on_scalp
        reach = np.where(self.on_face, 1.5 + 2.5 * tolerance, np.where(height < 0, 8.0, 2 + tolerance))
        weight = self._shares * contacts.over * believed * smoothstep(contacts.facing, 0.5, 0.8)
        root = np.sqrt(weight / (PATCH * (tolerance**2 + evidence.surface.noise**2 * 2))) / (1 + (height / reach) ** 2)
        along = (contacts.normals @ state.pose.rotation * (state.pose.scale * root[:, None])).astype(np.float32)
        by_identity, by_expression = (
            (along[:, None] @ basis)[:, 0] for basis in self._space.derivatives(state.identity, state.expression)
        )
        columns = [
            np.cross(points, along),
            along,
            dot(points, along)[:, None],
            by_identity,
            by_expression[:, self._keys],
        ]
        return np.concatenate(columns, 1), height * root

    def _solved(self, state: Coefficients, hessian: Array, target: Array) -> Coefficients:
        counts, centre = (POSE, len(state.identity), len(self._expression_prior.named)), self.model.mode_centre
        low = np.r_[np.repeat([-np.inf, -BOX, 0], counts), np.minimum(centre - BOX, 0)]
        high = np.r_[np.repeat([np.inf, BOX, MOST_WEIGHT], counts), np.maximum(centre + BOX, 0)]
        x = boxed_minimum(hessian, target, low, high, likely=low == 0)
        pose = state.pose @ Similarity.of(x[:3], x[3:6], float(np.exp(x[6].clip(-0.3, 0.3))))
        return Coefficients(pose, x[self._identity], self._expression_prior.all_weights(x[self._expression]))


def rigid_derivatives(points: Array) -> Array:
    """How each point moves with a small turn and shift, (points, 3, 6)."""
    turning = np.cross(np.eye(3), points[:, None]).transpose(0, 2, 1)
    return np.concatenate([turning, np.broadcast_to(np.eye(3), turning.shape)], 2)


def robust_roots(misses: Array, spreads: Array) -> Array:
    """Square roots of Student's weights for each coordinate of some landmarks."""
    scores = misses / spreads
    return 1 / (spreads * np.sqrt(1 + dot(scores, scores) / 12)[:, None])
