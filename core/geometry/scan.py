"""A scan as it came: any unit, any orientation, with or without triangles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, freeze
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Scan:
    points: Array  # (n, 3) float64, finite
    triangles: Array  # (t, 3) int64; none for a cloud

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def is_mesh(self) -> bool:
        """A few triangles among many loose points make no surface."""
        return len(self.triangles) > len(self.points) / 4

    def without(self, ignored: ArrayLike) -> Scan:
        """Less the points that are flagged, and their triangles."""
        flags = np.asarray(ignored, bool)
        if flags.shape != (len(self.points),) or flags.all():
            raise InputError("What is to be ignored needs one flag for each point, and must leave some. Mark less.")
        return Scan.of(np.where(flags[:, None], np.nan, self.points), self.triangles)

    @classmethod
    def of(cls, points: ArrayLike, triangles: ArrayLike | None = None) -> Scan:
        """Copy raw arrays into a scan, leaving out non-finite points and their triangles."""
        positions = np.array(points, float)
        corners = np.array([] if triangles is None else triangles, np.int64)
        if positions.size == 0:
            raise InputError("The scan has no points. Export it again as a mesh or a point cloud.")
        if positions.ndim != 2 or positions.shape[1] != 3 or (corners.size and corners.shape[1:] != (3,)):
            raise InputError("A scan needs three coordinates for each point and three corners for each triangle.")
        corners = corners.reshape(-1, 3)
        if corners.size and not (corners.min() >= 0 and corners.max() < len(positions)):
            raise InputError("The scan's faces refer to points that it does not have. Export it again.")
        if not np.isfinite(positions).all():
            finite = np.isfinite(positions).all(1)
            if not finite.any():
                raise InputError("None of the scan's points has finite coordinates. Export it again.")
            corners = (np.cumsum(finite) - 1)[corners[finite[corners].all(1)]]
            positions = positions[finite]
        return cls(positions, corners)
