"""A pinhole camera with square pixels. Pixels count from the image's top left corner, to the right and down."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Array, freeze
from ..coefficients import rigid_derivatives

SENSOR = 36.0  # mm along the image's longer side, so that a lens is a full-frame one
# The unknowns of a camera: a turn, a shift across the view, and the logarithms of distance and focal length.
UNKNOWNS, DISTANCE, FOCAL = 7, 5, 6
_DOWN = np.array([1.0, -1.0])


@dataclass(frozen=True, eq=False)
class Camera:
    """It looks along its own -Z with +Y up, as Blender's does."""

    rotation: Array  # the head's axes -> the camera's
    origin: Array  # the head's origin in the camera's frame, mm
    focal: float  # pixels
    centre: Array  # where the optical axis meets the image
    size: tuple[int, int]  # width and height

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def distance(self) -> float:
        """From the lens to the eyes along the axis, in mm."""
        return -float(self.origin[2])

    @property
    def position(self) -> Array:
        return -self.origin @ self.rotation

    @property
    def lens(self) -> float:
        """The focal length in mm, for a sensor that is `SENSOR` wide along the image's longer side."""
        return self.focal * SENSOR / max(self.size)

    @property
    def shift(self) -> tuple[float, float]:
        """The lens shift to the right and up, as a share of the image's longer side."""
        x, y = (np.divide(self.size, 2) - self.centre) * _DOWN / max(self.size) + 0.0
        return float(x), float(y)

    def matrix(self) -> Array:
        """From the camera's frame to the head's: 4 by 4, for column vectors, in mm."""
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.rotation.T, self.position
        return matrix

    def project(self, points: Array) -> Array:
        """The pixels of points in the head's frame."""
        seen = points @ self.rotation.T + self.origin
        return self.centre + self.focal * _DOWN * seen[..., :2] / -seen[..., 2:]

    def derivatives(self, points: Array) -> tuple[Array, Array]:
        """Of the pixels by the camera's unknowns, (n, 2, 7), and by the points, (n, 2, 3)."""
        seen = points @ self.rotation.T + self.origin
        slopes = seen[:, :2] / -seen[:, 2:]
        by_seen = np.concatenate([np.broadcast_to(np.eye(2), (len(seen), 2, 2)), slopes[:, :, None]], 2)
        by_seen *= self.focal * _DOWN[:, None] / -seen[:, 2, None, None]
        by_point = by_seen @ self.rotation
        turning = by_point @ rigid_derivatives(points)[:, :, :3]
        zooming = (self.focal * _DOWN * slopes)[:, :, None]
        return np.concatenate([turning, by_seen * [1, 1, self.origin[2]], zooming], 2), by_point

    def moved(self, step: Array) -> Camera:
        """After a change of its unknowns."""
        rotation = self.rotation @ Rotation.from_rotvec(step[:3]).as_matrix()
        origin = np.r_[self.origin[:2] + step[3:5], self.origin[2] * np.exp(step[DISTANCE])]
        return replace(self, rotation=rotation, origin=origin, focal=float(self.focal * np.exp(step[FOCAL])))
