"""Register one frame to a known head: pose, key weights and slack together, then detail along the normals."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import cg

from ..arrays import Array
from ..fitting import reader
from ..fitting.coefficients import rigid_derivatives, robust_roots
from ..fitting.expression import ExpressionPrior
from ..fitting.head import Head
from ..fitting.locate import HOPELESS
from ..fitting.sighting import FEWEST_POINTS, uncertainty_of
from ..geometry.mesh import dot, laplacian, length, vertex_normals
from ..geometry.points import tree_of
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..models.model import FaceModel
from ..models.template import FACE68
from .performer import Performer
from .sampling import Samples, head_points, samples_of
from .slack import slack_modes, tracked_skin

RIGID = 6
SCHEDULE = (1.2, 0.6, 0.4)  # the distance in mm that counts as one standard deviation, step by step
PATCH = 40.0  # mm² of skin that count as one measurement
GUESS, SYMMETRY, STAY = 10.0, 10.0, 2.0  # pulls on the weights: to the network's, to the other side's, to the last
DOUBTS = (3.0, 1.0, 0.3)  # mm added to the network's spreads on the jaw, the brows and the rest
LEAST_MATCHED = 3000.0  # mm² of the face that must lie on the scan
LEAST_AGREEMENT = 0.7  # of the scan near the face, the share that must lie on it


@dataclass(frozen=True, eq=False)
class State:
    pose: Similarity  # the head's frame -> the scan's coordinates
    weights: Array
    slack: Array  # (3, modes) in standard deviations


@dataclass(frozen=True, eq=False)
class Registration:
    state: State
    offsets: Array  # of the face's vertices beyond the keys, in the head's frame; float16
    misfit: Array  # mm from each to the scan, along its normal; NaN where unseen; float16


class _Part:
    """Some of a head's vertices. Only the `active` ones answer to the scan; the rest keep its points off them."""

    def __init__(self, head: Head, quads: Array, vertices: Array, active: Array, slack: Array) -> None:
        order = np.r_[vertices[active], vertices[~active]]
        number = np.full(len(head.neutral), -1)
        number[order] = np.arange(len(order))
        self.count, self.vertices = int(np.count_nonzero(active)), order
        self.quads = number[quads][(number[quads] >= 0).all(1) & (number[quads] < self.count).any(1)]
        self.neutral, self.slack = head.neutral[order].astype(np.float32), slack[order]
        self.keys = np.ascontiguousarray(head.keys[:, order])

    def posed(self, state: State) -> Array:
        used = np.flatnonzero(state.weights)
        return (
            self.neutral + np.tensordot(state.weights[used].astype(np.float32), self.keys[used], 1) + self.loose(state)
        )

    def loose(self, state: State) -> Array:
        return self.slack @ state.slack.T.astype(np.float32)

    def heights(self, state: State, samples: Samples, reach: float) -> tuple[Array, Array, Array, Array, float]:
        """The active vertices, their normals, how far the scan lies outside each, the area that says so; and
        the share of the nearby scan that is within reach."""
        shape, points = self.posed(state), state.pose.inverse()(samples.points)
        normals = vertex_normals(shape, self.quads)[: self.count]
        nearest = tree_of(shape).query(points, distance_upper_bound=9)[1]
        near = np.flatnonzero(nearest < self.count)
        nearest, areas = nearest[near], samples.areas[near]
        heights = dot(points[near] - shape[nearest], normals[nearest])
        weights = areas / (1 + (heights / reach) ** 2) ** 2
        total = np.bincount(nearest, weights, self.count)
        mean = np.bincount(nearest, weights * heights, self.count) / np.maximum(total, 1e-9)
        return shape[: self.count], normals, mean, total, float(weights.sum() / max(areas.sum(), 1))


class Follower:
    def __init__(self, model: FaceModel, performer: Performer, network: Mapping[str, Array]) -> None:
        head = performer.fit.head
        self._head, self._performer, self._network = head, performer, network
        template, count = model.template, model.stencil.shape[1]
        regions, self._prior = template.regions, ExpressionPrior(head.key_names, GUESS, SYMMETRY, sparsity=0)
        tracked = tracked_skin(head)
        slack = (model.stencil @ slack_modes(model, head)).astype(np.float32)
        shown = ~regions["never_visible"] & ~regions["tongue"] & (head.neutral[:, 2] > -110)
        shown &= regions["skin"] | (head.neutral[:, 2] > 3)
        # Scalp that was seen bare helps to hold the skull still.
        steady = regions["scalp"] & (np.nan_to_num(performer.fit.distances, nan=9) < 0.7)
        cage = np.flatnonzero(shown[:count])
        self._cage = _Part(head, model.cage_quads, cage, (tracked | steady)[cage], slack)
        fine = np.flatnonzero(tracked | (shown & ~regions["ears"]))
        self._fine = _Part(head, template.quads, fine, tracked[fine], slack)
        self.face = self._fine.vertices[: self._fine.count]
        marks = template.vertices_of(FACE68)
        self._marks = _Part(head, template.quads[:0], marks, np.ones(len(marks), bool), slack)
        self._cage_keys, self._mark_keys = (
            np.ascontiguousarray(part.keys[self._prior.keys, : part.count].transpose(1, 2, 0))
            for part in (self._cage, self._marks)
        )
        mean = model.shape()[marks]
        self.mean68 = mean - mean[30]
        self._view = Similarity(np.eye(3), Similarity.between(mean, head.neutral[marks]).scale, head.neutral[marks[30]])
        stretch = laplacian(template.edges[tracked[template.edges].all(1)], template.vertex_count)[self.face][
            :, self.face
        ]
        roughness = 1 + (performer.noise / 0.15) ** 2 + max(performer.resolution - 1.5, 0) ** 2
        self._resistance = (
            0.15 * roughness * (stretch @ stretch + 0.1 * stretch) + 0.02 * sparse.identity(len(self.face))
        ).tocsr()

    def at_rest(self, pose: Similarity) -> State:
        return State(pose, np.zeros(len(self._head.key_names)), np.zeros((3, self._cage.slack.shape[1])))

    def pose_for(self, frame: Similarity) -> Similarity:
        """The head's pose for a face frame that a search found."""
        scale = 1 / self._performer.fit.unit.millimetres
        return Similarity(frame.rotation, scale, frame.shift - scale * frame.rotation @ self._view.shift)

    def register(self, scan: Scan, state: State) -> Registration | None:
        """Starting from `state`, or nothing if the face is not there."""
        spacing = self._performer.resolution
        for _ in range(3):
            view = state.pose @ self._view
            points = head_points(scan, view, spacing)
            if len(points) < FEWEST_POINTS:
                return None
            reading: reader.Reading | None = reader.read_face(self._network, reader.front_view(points, spacing))
            if reading is None or uncertainty_of(reading) > HOPELESS:
                reading = None
                break
            before, state = state.pose, self._step(state, view, reading, None, 0)
            moved = before.inverse() @ state.pose
            if np.trace(moved.rotation) > 1 + 2 * np.cos(np.radians(8)) and length(moved.shift) < 8:
                break
        samples = samples_of(points, reading, view, spacing)
        for tolerance in SCHEDULE if reading else (3.0, 2.0, *SCHEDULE):
            state = self._step(state, view, reading, samples, tolerance)
        return self._detailed(state, samples, LEAST_AGREEMENT if reading else 0.85)

    def _step(
        self, state: State, view: Similarity, reading: reader.Reading | None, samples: Samples | None, tolerance: float
    ) -> State:
        keys, modes = self._prior.keys, state.slack.size
        now = np.r_[np.zeros(RIGID), state.weights[keys], state.slack.ravel()]
        parts = [self._landmark_rows(state, view, reading)] if reading else []
        if samples:
            parts.append(self._surface_rows(state, samples, tolerance))
        jacobian, residual = (np.concatenate(rows, dtype=np.float32) for rows in zip(*parts, strict=True))
        hessian = (jacobian.T @ jacobian).astype(float)
        target = residual @ jacobian + hessian @ now
        hessian[np.diag_indices(len(now))] += np.repeat([1e-2, STAY, 1], [RIGID, len(keys), modes])
        own = slice(RIGID, RIGID + len(keys))
        hessian[own, own] += self._prior.hessian
        target[own] += self._prior.target(reading.expression if reading else state.weights) + STAY * now[own]
        if not samples:  # landmarks alone cannot tell slack from error
            hessian[np.diag_indices(len(now))] += np.repeat([0, 30], [own.stop, modes])
            target[own.stop :] += 30 * now[own.stop :]
        x = linalg.cho_solve(linalg.cho_factor(hessian, check_finite=False), target, check_finite=False)
        return State(
            state.pose @ Similarity.of(x[:3], x[3:RIGID]), self._prior.all_weights(x[own]), x[own.stop :].reshape(3, -1)
        )

    def _landmark_rows(self, state: State, view: Similarity, reading: reader.Reading) -> tuple[Array, Array]:
        points, found = self._marks.posed(state), reading.landmarks
        spreads = reading.spreads + np.repeat(DOUBTS, [17, 10, 41])[:, None]
        misses = (state.pose.inverse() @ view)(found) - self._performer.landmark_bias - points
        root = robust_roots(misses, spreads)
        loose = np.einsum("ab,nm->nabm", np.eye(3), self._marks.slack).reshape(len(points), 3, -1)
        jacobian = np.concatenate([rigid_derivatives(points), self._mark_keys, loose], 2) * root[:, :, None]
        return jacobian.reshape(misses.size, -1), (misses * root).ravel()

    def _surface_rows(self, state: State, samples: Samples, tolerance: float) -> tuple[Array, Array]:
        noise = self._performer.noise
        points, normals, heights, areas, _ = self._cage.heights(state, samples, 1 + 2.5 * tolerance + noise)
        seen = np.flatnonzero(areas > 0)
        # One vertex stands for at most so much: broad smooth cheeks must not outvote lids and lips.
        root = np.sqrt(np.minimum(areas[seen], np.sqrt(6 * areas[seen])) / (PATCH * (tolerance**2 + noise**2 / 4)))
        along = (normals[seen] * root[:, None]).astype(np.float32)
        loose = (along[:, :, None] * self._cage.slack[seen, None]).reshape(len(seen), -1)
        columns = [np.cross(points[seen], along), along, (along[:, None] @ self._cage_keys[seen])[:, 0], loose]
        return np.concatenate(columns, 1), heights[seen] * root

    def _detailed(self, state: State, samples: Samples, least_agreement: float) -> Registration | None:
        """Abrevaya's eq. 5."""
        _, normals, heights, areas, agreement = self._fine.heights(state, samples, 2 + 2 * self._performer.noise)
        if agreement < least_agreement or areas.sum() < LEAST_MATCHED:
            return None
        system = self._resistance + sparse.diags(areas)
        lift = cg(system, areas * heights, M=sparse.diags(1 / system.diagonal()), maxiter=12)[0]
        offsets = self._fine.loose(state)[: len(lift)] + lift[:, None] * normals
        return Registration(
            state, offsets.astype(np.float16), np.where(areas > 0, heights - lift, np.nan).astype(np.float16)
        )
