"""From frames registered one by one to a take: smooth curves, a few correctives, and no gaps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..fitting.head import Head
from ..fitting.rig import head_with
from ..geometry.mesh import adjacency, averaging, dot, edges_of, laplacian, length, normalized, vertex_areas
from ..geometry.similarity import Similarity
from ..geometry.solvers import factorized
from ..models.model import FaceModel
from ..progress import Progress, Work
from .follower import Registration
from .patch import Patch
from .smoothing import filled, smoothed
from .solving import KeySolver

BASIS_FRAMES = 400  # the correctives are learned from at most this many
REST_FRAMES = 60  # and the neutral face from this many
LEAST_CORRECTIVE = 0.012  # mm, root mean square over face and take
LEAST_WEIGHT = 0.01
_SKULL = np.array([0.0, -20.0, -20.0])  # a point near the face's middle, which turning hardly moves


@dataclass(frozen=True, eq=False)
class Curves:
    weights: Array
    correctives: Array
    corrective_weights: Array
    poses: list[Similarity]
    errors: Array


@dataclass(frozen=True, eq=False)
class Registered:
    """The frames in which the face was found."""

    head: Head  # that they were registered to
    face: Array  # the vertices that they speak of
    frames: Mapping[int, Registration]
    count: int  # of all frames


def sharpened(registered: Registered) -> Work[None]:
    """Add to every frame, in place, the fine detail that the frames agree on but each alone took for noise."""
    surface, rows = _Face(registered.head, registered.face), list(registered.frames.values())
    total, trust = np.zeros((2, len(registered.face)))
    for row in rows[:: len(rows) // REST_FRAMES + 1]:
        share = surface.well_seen(row) * np.isfinite(row.misfit)
        total, trust = total + share * np.nan_to_num(row.misfit).clip(-1, 1), trust + share
    lift = (
        surface.blurred(total, 2)
        / (surface.blurred(trust, 2) + 2)
        * ~registered.head.template.regions["lids"][registered.face]
    )
    for place, row in enumerate(rows):
        if place % 40 == 0:
            yield Progress(place / len(rows), "Gathering detail")
        row.offsets[:] += lift[:, None] * surface.normals(surface.neutral + row.offsets)
        row.misfit[:] -= lift


def resting_head(model: FaceModel, registered: Registered, neutral_ends: bool) -> Work[Head]:
    """The head with the neutral face that the whole take suggests, and detail from every side that was seen."""
    yield Progress(0, "Finding the neutral face")
    head, known = registered.head, sorted(registered.frames)
    surface = _Face(head, registered.face)
    rows = [registered.frames[index] for index in known[:: len(known) // REST_FRAMES + 1]]
    ends = [registered.frames[index] for index in (0, registered.count - 1) if index in registered.frames]
    rows = ends if neutral_ends and ends else rows
    shapes = np.array([row.offsets for row in rows], np.float32)
    weights = np.zeros((len(rows), len(head.keys)))
    rest = weights[0]
    if rows is not ends:
        projections = np.array([surface.solver.projected(shape) for shape in shapes], float)
        rest = surface.solver.rest(projections)
        yield Progress(0.4, "Finding the neutral face")
        at_rest = surface.solver.projected(surface.offsets(rest))
        weights = np.array([surface.solver.weights(projection - at_rest) for projection in projections])

    # Each vertex takes its detail from the frames that show it and move it least.
    yield Progress(0.7, "Finding the neutral face")
    reach = length(surface.keys)
    total, trust = np.zeros_like(surface.neutral), np.zeros(len(surface.neutral))
    for row, shape, own in zip(rows, shapes, weights, strict=True):
        share = (0.01 + surface.well_seen(row)) / (1 + own @ reach) ** 2
        total += share[:, None] * (shape - surface.offsets(rest + own))
        trust += share
    detail = _extended(head, registered.face, (total / trust[:, None])[None])[0]
    return head_with(model, head.identity, head.posed(rest) + detail)


def assembled(
    head: Head, registered: Registered, smoothing: float, most_correctives: int, neutral_ends: bool
) -> Work[Curves]:
    face, count, known = registered.face, registered.count, np.array(sorted(registered.frames))
    rows = [registered.frames[index] for index in known]
    source, surface = registered.head.neutral[face], _Face(head, face)
    poses = _smooth_poses([row.state.pose for row in rows], known, count, smoothing)

    offsets, raw = np.empty((len(rows), len(face), 3), np.float16), np.empty((len(rows), len(head.keys)))
    for place, (index, row) in enumerate(zip(known, rows, strict=True)):
        if place % 10 == 0:
            yield Progress(0.4 * place / len(rows), "Solving for the keys")
        # A smoothed pose may slide the skin, which is where the noise is, but must not lift it off the scan.
        shape = source + row.offsets
        normals = surface.normals(shape)
        shape = shape + dot((poses[index].inverse() @ row.state.pose)(shape) - shape, normals)[:, None] * normals
        raw[place] = surface.solver.weights(surface.solver.projected(shape - surface.neutral))
        offsets[place] = shape - surface.posed(raw[place])

    unsmoothed = filled(raw, known, count)
    weights = smoothed(unsmoothed, smoothing, unsmoothed > 0).clip(0, 1)
    weights[weights < LEAST_WEIGHT] = 0
    if neutral_ends:
        weights *= np.minimum(np.minimum(np.arange(count), np.arange(count)[::-1]) / 3, 1)[:, None]
    for place, index in enumerate(known):
        offsets[place] += surface.offsets(raw[place] - weights[index])

    yield Progress(0.4, "Finding correctives")
    basis, duals = _principal_shapes(offsets[:: len(rows) // BASIS_FRAMES + 1], surface, most_correctives)
    scores = np.concatenate(
        [
            part.reshape(len(part), -1).astype(np.float32) @ duals
            for part in np.array_split(offsets, len(rows) // 100 + 1)
        ]
    )
    scores = smoothed(filled(scores.astype(float), known, count), smoothing)
    peaks = np.maximum(np.abs(scores).max(0), 1e-9)

    errors = np.full(count, np.nan)
    for place, index in enumerate(known):
        if place % 20 == 0:
            yield Progress(0.6 + 0.4 * place / len(rows), "Measuring the take")
        correction = np.tensordot(scores[index].astype(np.float32), basis, 1)
        normals = surface.normals(surface.posed(weights[index]) + correction)
        distances = np.abs(dot(offsets[place] - correction, normals) + rows[place].misfit)
        errors[index] = np.nansum(distances * surface.areas) / surface.areas[np.isfinite(distances)].sum()
    return Curves(weights, _extended(head, face, basis * peaks[:, None, None]), scores / peaks, poses, errors)


class _Face(Patch):
    def __init__(self, head: Head, face: Array) -> None:
        super().__init__(head, face, head.template.quads)
        self.areas = vertex_areas(self.neutral, self.quads)
        on_face = head.template.regions["face"][face]
        self.solver = KeySolver(head.key_names, self.keys, np.sqrt(self.areas) * np.where(on_face, 1, 0.05))
        self._around = averaging(adjacency(edges_of(self.quads)[0], len(face)) + sparse.identity(len(face)))

    def well_seen(self, registration: Registration) -> Array:
        """From 0 to 1, fading out before the edge of what the scan shows."""
        return self.blurred(np.isfinite(registration.misfit) * 1.0, 8) ** 3

    def blurred(self, values: Array, passes: int) -> Array:
        for _ in range(passes):
            values = self._around @ values
        return values


def _smooth_poses(poses: list[Similarity], known: Array, count: int, smoothing: float) -> list[Similarity]:
    quaternions = Rotation.from_matrix([pose.rotation for pose in poses]).as_quat()
    quaternions[1:] *= np.cumprod(np.where(dot(quaternions[1:], quaternions[:-1]) < 0, -1, 1))[:, None]
    curves = smoothed(filled(np.c_[quaternions, [pose(_SKULL) for pose in poses]], known, count), smoothing)
    rotations, scale = Rotation.from_quat(normalized(curves[:, :4])).as_matrix(), poses[0].scale
    return [
        Similarity(turn, scale, centre - scale * turn @ _SKULL)
        for turn, centre in zip(rotations, curves[:, 4:], strict=True)
    ]


def _principal_shapes(offsets: Array, surface: _Face, most: int) -> tuple[Array, Array]:
    """The leading shapes (k, vertices, 3) of these offsets, and the matrix that takes offsets to their scores."""
    roots = (surface.areas**0.25).repeat(3).astype(np.float32)
    roots /= length(roots) / np.sqrt(3)
    rows = offsets.reshape(len(offsets), -1) * roots
    variances, mixes = np.linalg.eigh((rows @ rows.T).astype(float) / len(rows))
    chosen = np.flatnonzero(variances > LEAST_CORRECTIVE**2)[::-1][:most]
    mixes = (mixes[:, chosen] / np.sqrt(variances[chosen] * len(rows))).astype(np.float32)
    shapes = mixes.T @ offsets.reshape(len(offsets), -1).astype(np.float32)
    return shapes.reshape(len(chosen), offsets.shape[1], 3), (shapes * roots**2).T


def _extended(head: Head, face: Array, shapes: Array) -> Array:
    """Offsets of the face, faded smoothly into the rest of the skin."""
    template = head.template
    whole = np.zeros((template.vertex_count, 3 * len(shapes)))
    whole[face] = shapes.transpose(1, 0, 2).reshape(len(face), -1)
    rest = np.setdiff1d(np.flatnonzero(template.regions["skin"] & ~template.regions["ears"]), face)
    stretch = laplacian(template.edges, template.vertex_count)[rest]
    if len(shapes):
        whole[rest] = factorized(stretch[:, rest] + 0.05 * sparse.identity(len(rest)))(-(stretch @ whole))
    whole[np.abs(whole) < 1e-3] = 0
    return np.ascontiguousarray(whole.reshape(len(whole), len(shapes), 3).transpose(1, 0, 2), np.float32)
