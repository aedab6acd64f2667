"""Follow a frame with a wavelet model's expression weights, its identity fixed (thesis 5.2)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..fitting.head import Head
from ..fitting.rig import size_of
from ..fitting.wavelets import Terms, WaveletFitter, trust_in
from ..geometry.mesh import dot
from ..models.model import FaceModel

STAYING = 0.3  # the temporal term's weight, per mm²


class LocalFollower:
    def __init__(self, model: FaceModel, head: Head, vertices: Array, noise: float) -> None:
        self._fitter, self._trust = WaveletFitter(model, vertices), trust_in(noise)
        rest = head.neutral / size_of(model, head.identity, head.neutral) - model.shape()
        self._rest = self._fitter.nearest_weights(rest, self._fitter.is_identity)

    def offsets(self, expression: Array, normals: Array, heights: Array, areas: Array, before: Array | None) -> Array:
        """What to add to the keys' `expression`, where the scan lies `heights` above it; `before` is the last frame's.

        The paper holds each vertex to its last place, which makes the face lag. Here only this addition is held.
        """
        fitter, free, data = self._fitter, ~self._fitter.is_identity, self._trust * areas
        staying, before = (0, 0 * normals) if before is None else (STAYING, before)
        weights = start = fitter.nearest_weights(expression, free, self._rest)
        blocks = data[:, None, None] * normals[:, :, None] * normals[:, None] + staying * np.eye(3)

        def product(move: Array) -> Array:
            return (data * dot(move, normals))[:, None] * normals + staying * move

        offsets = np.zeros_like(normals)
        for level in (fitter.levels // 2, fitter.levels - 1):
            pull = (data * heights)[:, None] * normals + staying * before - product(offsets)
            weights = fitter.step(weights, start, Terms(product, blocks, pull), level, free)
            offsets = fitter.offsets(weights, start)
        return offsets
