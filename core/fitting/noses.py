"""Score places that might be a nose, from any direction, with a small learned network.

A frame is a `Similarity` from a face's own coordinates (mm, nose tip at the origin) to the points'.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..geometry.heights import blurred
from ..geometry.mesh import dot, interpolation, normalized
from ..geometry.points import plane_normals, tree_of
from ..geometry.raster import z_buffer
from ..geometry.similarity import Similarity

CELL = 5.0  # mm between the points that this works on
RINGS, TURNS = 12, 24
OFFSET_UNIT = 20.0  # mm for one unit of the network's shift
_PIXEL, _SIDE = 6.5, 27
_NEAR, _FAR = 40.0, -85.0


def peaks(points: Array, most: int) -> list[Similarity]:
    """Frames at the places that stand out most from the surface round them, to either side of it."""
    if len(points) < 100:
        return []
    tree = tree_of(points)
    seeds = points[::3]
    near = points.take(tree.query(seeds, 40)[1], axis=0)
    normals = plane_normals(near)
    rise = dot(near[:, :3].mean(1) - near.mean(1), normals)
    height, outward = np.abs(rise), normals * np.sign(rise)[:, None]
    rivals = tree_of(seeds).query(seeds, 7)[1]
    rival_height = height[rivals] * (dot(outward[rivals], outward[:, None]) > 0)
    tops = np.flatnonzero((height >= rival_height.max(1)) & (height > 1))
    tops = tops[np.argsort(-height[tops], kind="stable")[:most]]
    if not len(tops):
        return []
    wide = points.take(tree.query(seeds[tops], min(320, len(points)))[1], axis=0)
    forward = plane_normals(wide)
    forward *= np.where(dot(forward, outward[tops]) < 0, -1, 1)[:, None]
    across = normalized(np.cross(np.eye(3)[np.abs(forward).argmin(1)], forward))
    axes = np.stack([across, np.cross(forward, across), forward], 2)
    return [Similarity(rotation, 1.0, seed) for rotation, seed in zip(axes, seeds[tops], strict=True)]


def patches(points: Array, frames: list[Similarity]) -> Array:
    """Polar height maps round each frame's origin: (frames, turns, rings, height and coverage)."""
    heights = np.empty((len(frames), _SIDE * _SIDE), np.float32)
    columns = np.ascontiguousarray(points.T, np.float32)
    for image, frame in zip(heights, frames, strict=True):
        axes = (frame.rotation.T / frame.scale).astype(np.float32)
        local = axes @ columns - (axes @ frame.shift).astype(np.float32)[:, None]
        reach = (_SIDE / 2 - 0.01) * _PIXEL
        x, y, z = local[:, (np.abs(local[:2]).max(0) < reach) & (local[2] < _NEAR) & (local[2] > _FAR)]
        cell = (y / _PIXEL + _SIDE / 2).astype(int) * _SIDE + (x / _PIXEL + _SIDE / 2).astype(int)
        image[:] = z_buffer(cell, z, len(image))
    covered = np.isfinite(heights).reshape(-1, _SIDE, _SIDE).astype(np.float32)
    total = np.where(np.isfinite(heights), heights, 0).reshape(covered.shape)
    weight, total = (_polar() @ (a + 0.3 * blurred(a)).reshape(len(frames), -1).T for a in (covered, total))
    coverage = np.minimum(2 * weight, 1)
    features = np.stack([(total / np.maximum(weight, 1e-6) + 20) / 15 * coverage, 2 * coverage - 1], 2)
    return features.transpose(1, 0, 2).reshape(len(frames), TURNS, RINGS, 2).astype(np.float32)


def turn(step: int) -> Array:
    return Rotation.from_euler("z", 2 * np.pi * step / TURNS).as_matrix()


def judged(
    network: Mapping[str, Array], points: Array, frames: list[Similarity], turns: int = TURNS
) -> tuple[Array, list[Similarity]]:
    """For each frame at its best turn: the log-odds of a face, and the frame as the network would move it."""
    order = (np.arange(turns)[:, None] + np.arange(TURNS)) % TURNS
    values = patches(points, frames)[:, order].reshape(len(frames) * turns, -1)
    layers = len(network) // 2
    for layer in range(layers):
        values = values @ network[f"weight{layer}"] + network[f"bias{layer}"]
        values = np.maximum(values, 0) if layer < layers - 1 else values.reshape(len(frames), turns, -1)
    steps = values[:, :, 0].argmax(1)
    best = values[np.arange(len(frames)), steps].astype(float)
    rotations = Rotation.from_rotvec(best[:, 1:4]).as_matrix()
    moved = [
        frame @ Similarity(turn(step) @ rotation, np.exp(row[7].clip(-0.5, 0.5)), turn(step) @ row[4:7] * OFFSET_UNIT)
        for frame, step, rotation, row in zip(frames, steps, rotations, best, strict=True)
    ]
    return best[:, 0], moved


@cache
def _polar() -> Array:
    """Bilinear samples of the square image on rings."""
    spokes = np.exp(2j * np.pi * np.arange(TURNS) / TURNS)[:, None] * np.linspace(0.7, _SIDE // 2 - 0.3, RINGS)
    x, y = spokes.real.ravel() + _SIDE // 2, spokes.imag.ravel() + _SIDE // 2
    u, v, corner = x % 1, y % 1, y.astype(int) * _SIDE + x.astype(int)
    weights = np.stack([(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v], 1).astype(np.float32)
    return interpolation(corner[:, None] + [0, 1, _SIDE, _SIDE + 1], weights, _SIDE * _SIDE)
