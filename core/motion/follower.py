"""Register one frame to a known head: pose, keys and slack together, then detail along the normals.

Weights may be negative here, because the neutral face is not known yet. Only the shape is handed on.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import cg

from ..arrays import Array
from ..fitting import reader
from ..fitting.coefficients import rigid_derivatives, robust_roots
from ..fitting.expression import ExpressionPrior
from ..fitting.lids import blinks_completed, edgeless_eyes
from ..fitting.locate import HOPELESS
from ..fitting.sighting import FEWEST_POINTS, uncertainty_of
from ..geometry.mesh import dot, laplacian, length
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..models.eyes import SIDES, eyeball, outside
from ..models.linear import sampled
from ..models.model import FaceModel
from ..models.template import FACE68
from .local import LocalFollower
from .meeting import CLEAN, Meeting, Part, State
from .performer import Performer
from .sampling import Samples, head_points, reduced, samples_of
from .slack import MODES, PREVIEW_MODES, slack_modes, tracked_skin

RIGID = 6
SCHEDULE = (0.9, 0.4)  # the distance in mm that counts as one standard deviation, step by step
FAR_SCHEDULE = (3.0, 2.0, 1.3, 0.9, *(0.4,) * 5)  # without the slack of the frame before, or without landmarks
PREVIEW_SCHEDULE, PREVIEW_SAMPLES = (0.7,), 1800
FINEST_SPACING, PREVIEW_SPACING, NUDGE_SPACING = 0.45, 1.5, 2.4  # mm between the points that are used
PATCH = 40.0  # mm² of skin that count as one measurement
GUESS, SYMMETRY, STAY = 10.0, 10.0, 2.0  # pulls on the weights: to the network's, to the other side's, to the last
DOUBTS = (3.0, 1.0, 0.3)  # mm added to the network's spreads on the jaw, the brows and the rest
LEAST_MATCHED = 3000.0  # mm² of the face that must lie on the scan
# Of the scan near the face, the share that must lie on it: where the network sees a face, and where it does not.
LEAST_AGREEMENT, LEAST_UNREAD_AGREEMENT = 0.7, 0.85


@dataclass(frozen=True, eq=False)
class Registration:
    state: State
    offsets: Array  # of the tracked vertices from the neutral face, in the head's frame; float16
    misfit: Array  # mm from each to the scan, along its normal; NaN where unseen; float16
    read: Array | None = None  # the network's own idea of the weights, which owes nothing to the neutral face


@dataclass(frozen=True, eq=False)
class _Cue:
    view: Similarity  # that the network saw the frame in
    reading: reader.Reading
    edgeless: Array


class Follower:
    def __init__(
        self, model: FaceModel, performer: Performer, network: Mapping[str, Array], refine: bool, preview: bool
    ) -> None:
        """A `preview` follows the cage alone."""
        head, self._performer, self._network, self._preview = performer.fit.head, performer, network, preview
        template, regions, tracked = model.template, model.template.regions, tracked_skin(head)
        self._prior = ExpressionPrior(head.key_names, GUESS, SYMMETRY, sparsity=0, modes=len(model.mode_centre))
        # Unrefined, only a model's own expressions go beyond the keys, and slack must not stand in for them.
        self._within_model = not refine and len(model.mode_centre) > 0
        self.goes_beyond_keys = (refine or self._within_model) and not preview
        slack = slack_modes(model, head, PREVIEW_MODES if preview else MODES)
        slack = (model.stencil @ slack).astype(np.float32) * (0.01 if self._within_model else 1)
        modes = model.cage.derivatives(head.identity, model.weights())[1][:, :, len(head.keys) :]
        self._head = head = replace(head, keys=np.r_[head.keys, sampled(model.stencil, modes).transpose(2, 0, 1)])

        def part(quads: Array, vertices: Array, active: Array) -> Part:
            return Part(head, quads, vertices, active[vertices], slack, self._prior.keys)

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
        self.face = self._cage.vertices[: self._cage.count] if preview else np.flatnonzero(tracked)
        self.quads = model.cage_quads if preview else template.quads
        has_local = model.kind == "multilinear-wavelet" and not preview
        self._local = LocalFollower(model, head, self.face, performer.noise) if has_local else None
        self._lids = np.flatnonzero(((np.abs(head.neutral[:, 1]) < 20) & ~regions["eye_sockets"])[tracked])
        self._eyeballs = [eyeball(template, head.neutral, side) for side in SIDES]

        mean = model.shape()[marks]
        self.mean68 = mean - mean[30]
        self._view = Similarity(np.eye(3), Similarity.between(mean, head.neutral[marks]).scale, head.neutral[marks[30]])
        stretch = laplacian(template.edges[tracked[template.edges].all(1)], len(tracked))[tracked][:, tracked]
        bending = stretch @ stretch + 0.1 * stretch
        self._resistance = (0.25 * performer.roughness * bending + 0.02 * sparse.identity(tracked.sum())).tocsr()

    def at_rest(self, frame: Similarity) -> State:
        """A start in a face frame that a search found."""
        scale = 1 / self._performer.fit.unit.millimetres
        pose = Similarity(frame.rotation, scale, frame.shift - scale * frame.rotation @ self._view.shift)
        return State(pose, np.zeros(len(self._marks.keys)), np.zeros((3, self._marks.slack.shape[1])))

    def register(self, scan: Scan, state: State) -> Registration | None:
        """Starting from `state`, or nothing if the face is not there."""
        finest = PREVIEW_SPACING if self._preview else FINEST_SPACING
        scan, spacing = reduced(scan, self._performer.resolution, finest)
        for _ in range(3):  # again after a large move, for the network reads a centred face best
            view = state.pose @ self._view
            points = head_points(scan, view, spacing)
            if len(points) < FEWEST_POINTS:
                return None
            reading = reader.read_face(self._network, reader.front_view(points, spacing))
            if uncertainty_of(reading) >= HOPELESS:
                samples = samples_of(points, None, view, spacing)
                return self._settled(state, samples, FAR_SCHEDULE, None, LEAST_UNREAD_AGREEMENT)
            before, cue = state.pose, _Cue(view, reading, edgeless_eyes(reading) * (self._performer.noise < CLEAN))
            state = self._step(state, [self._landmark_rows(state, cue)], reading)
            moved = before.inverse() @ state.pose
            if np.trace(moved.rotation) > 1 + 2 * np.cos(np.radians(8)) and length(moved.shift) < 8:
                break
        schedule = FAR_SCHEDULE if not state.slack.any() else PREVIEW_SCHEDULE if self._preview else SCHEDULE
        found = self._settled(state, samples_of(points, reading, view, spacing), schedule, cue, LEAST_AGREEMENT)
        return found and replace(found, read=reading.expression)

    def nudged(self, scan: Scan, state: State) -> Registration | None:
        """A preview's step between two frames that the network reads. Nothing if the face has moved too far."""
        scan, spacing = reduced(scan, self._performer.resolution, NUDGE_SPACING)
        view = state.pose @ self._view
        if len(points := head_points(scan, view, spacing)) < FEWEST_POINTS:
            return None
        samples = samples_of(points, None, view, spacing)
        return self._settled(state, samples, PREVIEW_SCHEDULE, None, LEAST_UNREAD_AGREEMENT)

    def _settled(
        self, state: State, samples: Samples, schedule: tuple[float, ...], cue: _Cue | None, least_agreement: float
    ) -> Registration | None:
        noise = self._performer.noise
        for tolerance in schedule:
            sparser = 3 if tolerance > SCHEDULE[-1] else 1 if noise > CLEAN else 2
            chosen = samples.every(max(len(samples.areas) // PREVIEW_SAMPLES, 1) if self._preview else sparser)
            met = self._cage.meeting(state, chosen, 1 + 2.5 * tolerance, noise)
            rows = [*([self._landmark_rows(state, cue)] if cue else []), self._surface_rows(state, met, tolerance)]
            state = self._step(state, rows, cue.reading if cue else None, with_slack=True)
        if not self._preview:
            met = self._fine.meeting(state, samples, 2 + noise, noise)
        if met.agreement < least_agreement or met.areas.sum() < LEAST_MATCHED:
            return None
        if not self._preview:
            return self._detailed(state, met)
        shape = self._cage.shape(state)[: self._cage.count]
        misfit = np.where(met.areas > 0.1, met.heights - dot(shape - met.points, met.normals), np.nan)
        return Registration(
            state, (shape - self._cage.neutral[: len(shape)]).astype(np.float16), misfit.astype(np.float16)
        )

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

    def _landmark_rows(self, state: State, cue: _Cue) -> tuple[Array, Array]:
        points, reading = self._marks.shape(state), cue.reading
        read = (state.pose.inverse() @ cue.view)(reading.landmarks) - self._performer.landmark_bias
        read, shut = blinks_completed(read, self._marks.neutral, cue.edgeless)
        spreads, misses = reading.spreads + np.repeat(DOUBTS, [17, 10, 41])[:, None], read - points
        spreads[:, 1] *= 1 - 0.6 * shut
        root = robust_roots(misses, spreads)
        jacobian = (
            np.concatenate([rigid_derivatives(points), self._marks.by_key, self._marks_by_slack], 2) * root[:, :, None]
        )
        return jacobian.reshape(misses.size, -1).astype(np.float32), (misses * root).ravel()

    def _surface_rows(self, state: State, met: Meeting, tolerance: float) -> tuple[Array, Array]:
        noise = self._performer.noise
        seen = np.flatnonzero(met.areas > 0)
        # One vertex stands for only so much: broad smooth cheeks must not outvote lids and lips.
        areas = np.minimum(met.areas[seen], np.sqrt(6 * met.areas[seen]))
        root = np.sqrt(areas / (PATCH * (tolerance**2 + noise**2 / 4)))
        along = (met.normals[seen] * root[:, None]).astype(np.float32)
        loose = (along[:, :, None] * self._cage.slack.take(seen, axis=0)[:, None]).reshape(
            len(seen), 3 * state.slack.shape[1]
        )
        columns = [np.cross(met.points[seen], along), along, (along[:, None] @ self._cage.by_key[seen])[:, 0], loose]
        return np.concatenate(columns, 1), met.heights[seen] * root

    def _detailed(self, state: State, met: Meeting) -> Registration:
        """Abrevaya's eq. 5."""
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
