"""A first camera: the best of a grid of distant views of the mean face."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Array
from ...geometry.mesh import normalized
from .camera import Camera

MOST_YAW, MOST_PITCH, STEP = 90, 50, 5  # degrees
REACH = 6.0  # mm; a point that misses by more counts for less and less


@dataclass(frozen=True, eq=False)
class View:
    """A scaled orthographic projection."""

    rotation: Array
    roll: float  # radians, anticlockwise
    scale: float  # pixels a mm
    origin: Array  # the pixel of the head's origin
    misses: Array  # mm, for each point

    @classmethod
    def of(cls, points: Array, pixels: Array) -> View:
        """As complex numbers, roll and scale are one factor, which linear least squares gives for each view."""
        turns, given = _turns(), pixels @ [1, -1j]
        flat = (turns[:, 0] + 1j * turns[:, 1]) @ points.T
        weights = np.ones(flat.shape)
        for _ in range(4):
            weights /= weights.sum(1, keepdims=True)
            middle, target = (weights * flat).sum(1, keepdims=True), (weights @ given)[:, None]
            spokes = flat - middle
            factor = (weights * spokes.conj() * (given - target)).sum(1) / (weights * abs(spokes) ** 2).sum(1)
            misses = abs(factor[:, None] * spokes + target - given) / np.maximum(abs(factor), 1e-12)[:, None]
            weights = 1 / (1 + (misses / REACH) ** 2)
        best = np.log1p((misses / REACH) ** 2).sum(1).argmin()
        roll, origin = float(np.angle(factor[best])), target[best, 0] - factor[best] * middle[best, 0]
        rotation = Rotation.from_euler("z", roll).as_matrix() @ turns[best]
        return cls(rotation, roll, float(abs(factor[best])), np.array([origin.real, -origin.imag]), misses[best])

    def camera(self, focal: float, centre: Array, size: tuple[int, int]) -> Camera:
        """The camera with this lens that sees the same. A face off the axis is seen along a slanted ray."""
        origin = np.r_[(self.origin - centre) * [1, -1], -focal] / self.scale
        slant = Rotation.align_vectors(normalized(origin)[None], [[0, 0, -1]])[0].as_matrix()
        return Camera(slant @ self.rotation, origin, focal, centre, size)


@cache
def _turns() -> Array:
    yaw, pitch = np.mgrid[-MOST_YAW : MOST_YAW + 1 : STEP, -MOST_PITCH : MOST_PITCH + 1 : STEP]
    return Rotation.from_euler("yx", np.c_[yaw.ravel(), pitch.ravel()], degrees=True).as_matrix()
