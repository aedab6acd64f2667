"""Register one frame to a known head: pose, keys and slack together, then detail along the normals.

Weights may be negative here, because the neutral face is not known yet. Only the shape is handed on.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import cg

from ..arrays import Array
from ..fitting import reader
from ..fitting.coefficients import rigid_derivatives, robust_roots
from ..fitting.expression import ExpressionPrior
from ..fitting.head import Head
from ..fitting.lids import blinks_completed, edgeless_eyes
from ..fitting.locate import HOPELESS
from ..fitting.sighting import FEWEST_POINTS, uncertainty_of
from ..geometry.mesh import adjacency, dot, laplacian, length, smoothstep, vertex_areas
from ..geometry.points import tree_of
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..models.eyes import SIDES, eyeball, outside
from ..models.linear import sampled
from ..models.model import FaceModel
from ..models.template import FACE68
from .local import LocalFollower
from .patch import Patch
from .performer import Performer
from .sampling import Samples, head_points, samples_of
from .slack import slack_modes, tracked_skin

RIGID = 6
CLEAN = 0.13  # mm of noise
SCHEDULE = (0.9, 0.4)  # the distance in mm that counts as one standard deviation, step by step
PATCH = 40.0  # mm² of skin that count as one measurement
GUESS, SYMMETRY, STAY = 10.0, 10.0, 2.0  # pulls on the weights: to the network's, to the other side's, to the last
DOUBTS = (3.0, 1.0, 0.3)  # mm added to the network's spreads on the jaw, the brows and the rest
LEAST_MATCHED = 3000.0  # mm² of the face that must lie on the scan
# Of the scan near the face, the share that must lie on it: where the network sees a face, and where it does not.
LEAST_AGREEMENT, LEAST_UNREAD_AGREEMENT = 0.7, 0.85


@dataclass(frozen=True, eq=False)
class State:
    pose: Similarity  # the head's frame -> the scan's coordinates
    weights: Array
    slack: Array  # (3, modes) in standard deviations
    local: Array | None = None  # what a wavelet model added to the tracked vertices; float16


@dataclass(frozen=True, eq=False)
class Registration:
    state: State
    offsets: Array  # of the tracked vertices from the neutral face, in the head's frame; float16
    misfit: Array  # mm from each to the scan, along its normal; NaN where unseen; float16
    read: Array | None = None  # the network's own idea of the weights, which owes nothing to the neutral face


@dataclass(frozen=True, eq=False)
class _Meeting:
    points: Array
    normals: Array
    heights: Array  # how far the scan lies outside each point
    areas: Array  # mm² of scan that say so
    agreement: float


class _Part(Patch):
    """Only the first `count` vertices answer to the scan; the rest keep its points off them."""

    def __init__(self, head: Head, quads: Array, vertices: Array, active: Array, slack: Array, keys: Array) -> None:
        super().__init__(head, np.r_[vertices[active], vertices[~active]], quads)
        self.count, self.slack = int(np.count_nonzero(active)), slack[self.vertices]
        self.quads = self.quads[(self.quads < self.count).any(1)]
        self.by_key = np.ascontiguousarray(self.keys[keys, : self.count].transpose(1, 2, 0))

    def shape(self, state: State) -> Array:
        return self.posed(state.weights) + self.slack @ state.slack.T.astype(np.float32)

    def meeting(self, state: State, samples: Samples, reach: float, noise: float) -> _Meeting:
        shape, points = self.shape(state), state.pose.inverse()(samples.points)
        normals = self.normals(shape)[: self.count]
        nearest = tree_of(shape).query(points, eps=0.3, distance_upper_bound=9, workers=-1)[1]
        near = np.flatnonzero(nearest < self.count)
        nearest, areas = nearest[near], samples.areas[near]
        heights = dot(points.take(near, axis=0) - shape.take(nearest, axis=0), normals.take(nearest, axis=0))
        weights = areas / (1 + (heights / (reach + noise)) ** 2) ** 2
        total = np.bincount(nearest, weights, self.count)
        mean = np.bincount(nearest, weights * heights, self.count) / np.maximum(total, 1e-9)
        agreement = float(weights.sum() / max(areas.sum(), 1))
        if noise > CLEAN:  # a noisy scanner is at its worst on the outline, where its points thin out
            total = total * (0.03 + 0.97 * smoothstep(self._coverage @ total, 0.3, 0.7))
        return _Meeting(shape[: self.count], normals, mean, total, agreement)

    @cached_property
    def _coverage(self) -> sparse.csr_matrix:
        """From the scanned area at each vertex to the share of the skin round it that is scanned."""
        pairs = tree_of(self.neutral[: self.count]).query_pairs(5.0, output_type="ndarray")
        around = adjacency(pairs, self.count) + sparse.identity(self.count)
        areas = vertex_areas(self.neutral, self.quads)[: self.count]
        return (sparse.diags(1 / np.maximum(around @ areas, 1e-6)) @ around).tocsr()


class Follower:
    def __init__(self, model: FaceModel, performer: Performer, network: Mapping[str, Array], refine: bool) -> None:
        head, self._performer, self._network = performer.fit.head, performer, network
        template, regions, tracked = model.template, model.template.regions, tracked_skin(head)
        self._prior = ExpressionPrior(head.key_names, GUESS, SYMMETRY, sparsity=0, modes=len(model.mode_centre))
        # Unrefined, only a model's own expressions go beyond the keys, and slack must not stand in for them.
        self._within_model = not refine and len(model.mode_centre) > 0
        self.goes_beyond_keys = refine or self._within_model
        slack = (model.stencil @ slack_modes(model, head)).astype(np.float32) * (0.01 if self._within_model else 1)
        modes = model.cage.derivatives(head.identity, model.weights())[1][:, :, len(head.keys) :]
        self._head = head = replace(head, keys=np.r_[head.keys, sampled(model.stencil, modes).transpose(2, 0, 1)])

        def part(quads: Array, vertices: Array, active: Array) -> _Part:
            return _Part(head, quads, vertices, active[vertices], slack, self._prior.keys)

        shown = ~regions["never_visible"] & ~regions["tongue"]
        shown &= head.neutral[:, 2] > np.where(regions["skin"], -110, 3)
        steady = regions["scalp"] & (
            np.nan_to_num(performer.fit.distances, nan=9) < 0.7
        )  # bare scalp steadies the skull
        marks = template.vertices_of(FACE68)
        self._cage = part(model.cage_quads, np.flatnonzero(shown[: model.stencil.shape[1]]), tracked | steady)
        self._fine = part(template.quads, np.flatnonzero(tracked | (shown & ~regions["ears"])), tracked)
        self._marks = part(template.quads[:0], marks, regions["skin"])
        self._marks_by_slack = np.einsum("ab,nm->nabm", np.eye(3), self._marks.slack).reshape(len(marks), 3, -1)
        self.face = np.flatnonzero(tracked)
        has_local = model.kind == "multilinear-wavelet"
        self._local = LocalFollower(model, head, self.face, performer.noise) if has_local else None
        self._lids = np.flatnonzero(((np.abs(head.neutral[:, 1]) < 20) & ~regions["eye_sockets"])[tracked])
        self._eyeballs = [eyeball(template, head.neutral, side) for side in SIDES]

        mean = model.shape()[marks]
        self.mean68 = mean - mean[30]
        self._view = Similarity(np.eye(3), Similarity.between(mean, head.neutral[marks]).scale, head.neutral[marks[30]])
        stretch = laplacian(template.edges[tracked[template.edges].all(1)], len(tracked))[tracked][:, tracked]
        bending = stretch @ stretch + 0.1 * stretch
        self._resistance = (0.25 * performer.roughness * bending + 0.02 * sparse.identity(len(self.face))).tocsr()

    def at_rest(self, frame: Similarity) -> State:
        """A start in a face frame that a search found."""
        scale = 1 / self._performer.fit.unit.millimetres
        pose = Similarity(frame.rotation, scale, frame.shift - scale * frame.rotation @ self._view.shift)
        return State(pose, np.zeros(len(self._marks.keys)), np.zeros((3, self._marks.slack.shape[1])))

    def register(self, scan: Scan, state: State) -> Registration | None:
        """Starting from `state`, or nothing if the face is not there."""
        spacing = self._performer.resolution
        for _ in range(3):  # again after a large move, for the network reads a centred face best
            view = state.pose @ self._view
            points = head_points(scan, view, spacing)
            if len(points) < FEWEST_POINTS:
                return None
            reading = self._read(points)
            if reading is None:
                break
            before, state = state.pose, self._step(state, [self._landmark_rows(state, view, reading)], reading)
            moved = before.inverse() @ state.pose
            if np.trace(moved.rotation) > 1 + 2 * np.cos(np.radians(8)) and length(moved.shift) < 8:
                break
        # Without the slack of the frame before, or without landmarks, there is further to go.
        schedule = SCHEDULE if reading and state.slack.any() else (3.0, 2.0, 1.3, *SCHEDULE, *SCHEDULE[-1:] * 4)
        samples = samples_of(points, reading, view, spacing)
        for tolerance in schedule:
            rows = [self._landmark_rows(state, view, reading)] if reading else []
            chosen = samples.every(3 if tolerance > SCHEDULE[-1] else 1 if self._performer.noise > CLEAN else 2)
            state = self._step(state, [*rows, self._surface_rows(state, chosen, tolerance)], reading, with_slack=True)
        found = self._detailed(state, samples, LEAST_AGREEMENT if reading else LEAST_UNREAD_AGREEMENT)
        return replace(found, read=reading.expression) if found and reading else found

    def _read(self, points: Array) -> reader.Reading | None:
        reading = reader.read_face(self._network, reader.front_view(points, self._performer.resolution))
        return reading if uncertainty_of(reading) < HOPELESS else None

    def _step(
        self, state: State, rows: list[tuple[Array, Array]], reading: reader.Reading | None, with_slack: bool = False
    ) -> State:
        """One Gauss-Newton step. Landmarks alone cannot tell slack from their own error, so they leave it be."""
        keys = self._prior.keys
        own, modes = slice(RIGID, RIGID + len(keys)), state.slack.size * with_slack
        now = np.r_[np.zeros(RIGID), state.weights[keys], state.slack.ravel()[:modes]]
        hessian, target = np.zeros((len(now), len(now))), np.zeros(len(now))
        for jacobian, residual in rows:
            jacobian = jacobian[:, : len(now)]
            hessian += jacobian.T @ jacobian
            target += residual.astype(jacobian.dtype) @ jacobian
        target += hessian @ now
        hessian[np.diag_indices(len(now))] += np.repeat([1.0, STAY, 1.0], [RIGID, len(keys), modes])
        hessian[own, own] += self._prior.hessian
        target[own] += self._prior.target(reading.expression if reading else state.weights) + STAY * now[own]
        x = linalg.cho_solve(linalg.cho_factor(hessian, check_finite=False), target, check_finite=False)
        slack = x[own.stop :].reshape(3, -1) if with_slack else state.slack
        return State(state.pose @ Similarity.of(x[:3], x[3:RIGID]), self._prior.all_weights(x[own]), slack, state.local)

    def _landmark_rows(self, state: State, view: Similarity, reading: reader.Reading) -> tuple[Array, Array]:
        points = self._marks.shape(state)
        read = (state.pose.inverse() @ view)(reading.landmarks) - self._performer.landmark_bias
        read, shut = blinks_completed(
            read, self._marks.neutral, edgeless_eyes(reading) * (self._performer.noise < CLEAN)
        )
        spreads, misses = reading.spreads + np.repeat(DOUBTS, [17, 10, 41])[:, None], read - points
        spreads[:, 1] *= 1 - 0.6 * shut
        root = robust_roots(misses, spreads)
        jacobian = (
            np.concatenate([rigid_derivatives(points), self._marks.by_key, self._marks_by_slack], 2) * root[:, :, None]
        )
        return jacobian.reshape(misses.size, -1).astype(np.float32), (misses * root).ravel()

    def _surface_rows(self, state: State, samples: Samples, tolerance: float) -> tuple[Array, Array]:
        noise = self._performer.noise
        met = self._cage.meeting(state, samples, 1 + 2.5 * tolerance, noise)
        seen = np.flatnonzero(met.areas > 0)
        # One vertex stands for only so much: broad smooth cheeks must not outvote lids and lips.
        areas = np.minimum(met.areas[seen], np.sqrt(6 * met.areas[seen]))
        root = np.sqrt(areas / (PATCH * (tolerance**2 + noise**2 / 4)))
        along = (met.normals[seen] * root[:, None]).astype(np.float32)
        loose = (along[:, :, None] * self._cage.slack[seen, None]).reshape(len(seen), 3 * state.slack.shape[1])
        columns = [np.cross(met.points[seen], along), along, (along[:, None] @ self._cage.by_key[seen])[:, 0], loose]
        return np.concatenate(columns, 1), met.heights[seen] * root

    def _detailed(self, state: State, samples: Samples, least_agreement: float) -> Registration | None:
        """Abrevaya's eq. 5."""
        met = self._fine.meeting(state, samples, 2 + self._performer.noise, self._performer.noise)
        if met.agreement < least_agreement or met.areas.sum() < LEAST_MATCHED:
            return None
        shape, heights = met.points.astype(float), met.heights
        if self._local:
            expression = self._head.posed(state.weights) - self._head.neutral
            local = self._local.offsets(expression, met.normals, heights, met.areas, state.local)
            shape, heights = shape + local, heights - dot(local, met.normals)
            state = replace(state, local=local.astype(np.float16))
        if not self._within_model:
            system = self._resistance + sparse.diags(met.areas)
            lift = cg(system, met.areas * heights, M=sparse.diags(1 / system.diagonal()), maxiter=12)[0]
            shape, heights = shape + lift[:, None] * met.normals, heights - lift
        for centre, radius in self._eyeballs:
            shape[self._lids] = outside(shape[self._lids], centre, radius)
        offsets = shape - self._fine.neutral[: len(shape)]
        misfit = np.where(met.areas > 0.1, heights, np.nan)
        return Registration(state, offsets.astype(np.float16), misfit.astype(np.float16))
