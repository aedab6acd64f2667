"""From frames registered one by one to a take: smooth curves, a few correctives, and no gaps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..fitting.head import Head
from ..geometry.mesh import dot, length, normalized
from ..geometry.similarity import Similarity
from ..progress import Progress, Work
from .registered import Registered, TrackedSkin, extended
from .smoothing import filled, smoothed

BASIS_FRAMES = 400  # the correctives are learned from at most this many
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


def assembled(
    head: Head, registered: Registered, smoothing: float, most_correctives: int, neutral_ends: bool
) -> Work[Curves]:
    face, count, known = registered.face, registered.count, np.array(sorted(registered.frames))
    rows = [registered.frames[index] for index in known]
    source, surface = registered.head.neutral[face], TrackedSkin(head, registered)
    poses = _smooth_poses([row.state.pose for row in rows], known, count, smoothing, registered.jitter)

    offsets, raw = np.empty((len(rows), len(face), 3), np.float16), np.empty((len(rows), len(head.keys)))
    directions = np.empty(offsets.shape, np.int8)  # the normals, in 127ths
    for place, (index, row) in enumerate(zip(known, rows, strict=True)):
        if place % 10 == 0:
            yield Progress(0.4 * place / len(rows), "Solving for the keys")
        # A smoothed pose may slide the skin, which is where the noise is, but must not lift it off the scan.
        shape = source + row.offsets
        normals = surface.normals(shape)
        directions[place] = np.rint(127 * normals)
        shape = shape + dot((poses[index].inverse() @ row.state.pose)(shape) - shape, normals)[:, None] * normals
        raw[place] = surface.solver.weights(surface.solver.projected(shape - surface.neutral))
        offsets[place] = shape - surface.posed(raw[place])

    unsmoothed = filled(raw, known, count)
    amounts = smoothing * np.array([0.6 if "Blink" in name else 1 for name in head.key_names])  # blinks are brief
    weights = smoothed(unsmoothed, amounts, registered.jitter / 2, unsmoothed > 0).clip(0, 1)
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
    scores = smoothed(filled(scores.astype(float), known, count), smoothing, 2 * registered.jitter)
    peaks = np.maximum(np.abs(scores).max(0), 1e-9)

    errors = np.full(count, np.nan)
    for place, index in enumerate(known):
        if place % 20 == 0:
            yield Progress(0.6 + 0.4 * place / len(rows), "Measuring the take")
        correction = np.tensordot(scores[index].astype(np.float32), basis, 1)
        distances = np.abs(dot(offsets[place] - correction, directions[place] / np.float32(127)) + rows[place].misfit)
        errors[index] = np.nansum(distances * surface.areas) / surface.areas[np.isfinite(distances)].sum()
    return Curves(weights, extended(head, face, basis * peaks[:, None, None]), scores / peaks, poses, errors)


def _smooth_poses(
    poses: list[Similarity], known: Array, count: int, smoothing: float, jitter: float
) -> list[Similarity]:
    quaternions = Rotation.from_matrix([pose.rotation for pose in poses]).as_quat()
    quaternions[1:] *= np.cumprod(np.where(dot(quaternions[1:], quaternions[:-1]) < 0, -1, 1))[:, None]
    most_noise = jitter * np.repeat([1 / 100, poses[0].scale], [4, 3])  # a quaternion turns the face on a 50 mm arm
    curves = smoothed(filled(np.c_[quaternions, [pose(_SKULL) for pose in poses]], known, count), smoothing, most_noise)
    rotations, scale = Rotation.from_quat(normalized(curves[:, :4])).as_matrix(), poses[0].scale
    return [
        Similarity(turn, scale, centre - scale * turn @ _SKULL)
        for turn, centre in zip(rotations, curves[:, 4:], strict=True)
    ]


def _principal_shapes(offsets: Array, surface: TrackedSkin, most: int) -> tuple[Array, Array]:
    """The leading shapes (k, vertices, 3) of these offsets, and the matrix that takes offsets to their scores."""
    roots = (surface.areas**0.25).repeat(3).astype(np.float32)
    roots /= length(roots) / np.sqrt(3)
    rows = offsets.reshape(len(offsets), -1) * roots
    variances, mixes = np.linalg.eigh((rows @ rows.T).astype(float) / len(rows))
    chosen = np.flatnonzero(variances > LEAST_CORRECTIVE**2)[::-1][:most]
    mixes = (mixes[:, chosen] / np.sqrt(variances[chosen] * len(rows))).astype(np.float32)
    shapes = mixes.T @ offsets.reshape(len(offsets), -1).astype(np.float32)
    return shapes.reshape(len(chosen), offsets.shape[1], 3), (shapes * roots**2).T
