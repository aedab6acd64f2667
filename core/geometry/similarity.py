"""Rotation, uniform scale and shift."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array, freeze


@dataclass(frozen=True, eq=False)
class Similarity:
    """Maps p to scale * rotation @ p + shift."""

    rotation: Array
    scale: float
    shift: Array

    def __post_init__(self) -> None:
        freeze(self)

    @classmethod
    def scaling(cls, scale: float) -> Similarity:
        return cls(np.eye(3), scale, np.zeros(3))

    @classmethod
    def of(cls, turn: Array, shift: Array, scale: float = 1.0) -> Similarity:
        """`turn` is a rotation vector in radians."""
        return cls(Rotation.from_rotvec(np.array(turn, float)).as_matrix(), scale, np.array(shift, float))

    @classmethod
    def between(cls, source: Array, target: Array, weights: Array | None = None) -> Similarity:
        """The least-squares map of source points onto target points (Umeyama); never a mirror."""
        share = np.ones(len(source)) if weights is None else weights
        share = share / share.sum()
        source_centre, target_centre = share @ source, share @ target
        centred = source - source_centre
        left, spread, right = np.linalg.svd((target - target_centre).T @ (centred * share[:, None]))
        signs = np.array([1.0, 1.0, np.sign(np.linalg.det(left @ right))])
        rotation = (left * signs) @ right
        scale = float(spread @ signs / (share @ (centred**2).sum(1)))
        return cls(rotation, scale, target_centre - scale * rotation @ source_centre)

    def __call__(self, points: Array) -> Array:
        return points @ (self.scale * self.rotation.T) + self.shift

    def __matmul__(self, first: Similarity) -> Similarity:
        return Similarity(self.rotation @ first.rotation, self.scale * first.scale, self(first.shift))

    def inverse(self) -> Similarity:
        return Similarity(self.rotation.T, 1 / self.scale, -self.rotation.T @ self.shift / self.scale)

    def matrix(self) -> Array:
        """The 4 by 4 matrix for column vectors."""
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = self.scale * self.rotation, self.shift
        return matrix
