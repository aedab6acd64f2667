"""A part of the head in one frame's state, and where that frame's points meet it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..fitting.head import Head
from ..geometry.mesh import adjacency, dot, smoothstep, vertex_areas
from ..geometry.points import tree_of
from ..geometry.similarity import Similarity
from .patch import Patch
from .sampling import Samples

CLEAN = 0.13  # mm of noise


@dataclass(frozen=True, eq=False)
class State:
    pose: Similarity  # the head's frame -> the scan's coordinates
    weights: Array
    slack: Array  # (3, modes) in standard deviations
    local: Array | None = None  # what a wavelet model added to the tracked vertices; float16


@dataclass(frozen=True, eq=False)
class Meeting:
    points: Array
    normals: Array
    heights: Array  # how far the scan lies outside each point
    areas: Array  # mm² of scan that say so
    agreement: float


class Part(Patch):
    """Only the first `count` vertices answer to the scan; the rest keep its points off them."""

    def __init__(self, head: Head, quads: Array, vertices: Array, active: Array, slack: Array, keys: Array) -> None:
        super().__init__(head, np.r_[vertices[active], vertices[~active]], quads)
        self.count, self.slack = int(np.count_nonzero(active)), slack[self.vertices]
        self.quads = self.quads[(self.quads < self.count).any(1)]
        self.by_key = np.ascontiguousarray(self.keys[keys, : self.count].transpose(1, 2, 0))

    def shape(self, state: State) -> Array:
        return self.posed(state.weights) + self.slack @ state.slack.T.astype(np.float32)

    def meeting(self, state: State, samples: Samples, reach: float, noise: float) -> Meeting:
        shape, points = self.shape(state), state.pose.inverse()(samples.points)
        normals = self.normals(shape)[: self.count]
        nearest = tree_of(shape).query(
            points, eps=0.3, distance_upper_bound=9, workers=-1 if len(points) > 3000 else 1
        )[1]
        near = np.flatnonzero(nearest < self.count)
        nearest, areas = nearest[near], samples.areas[near]
        heights = dot(points.take(near, axis=0) - shape.take(nearest, axis=0), normals.take(nearest, axis=0))
        weights = areas / (1 + (heights / (reach + noise)) ** 2) ** 2
        total = np.bincount(nearest, weights, self.count)
        mean = np.bincount(nearest, weights * heights, self.count) / np.maximum(total, 1e-9)
        agreement = float(weights.sum() / max(areas.sum(), 1))
        if noise > CLEAN:  # a noisy scanner is at its worst on the outline, where its points thin out
            total = total * (0.03 + 0.97 * smoothstep(self._coverage @ total, 0.3, 0.7))
        return Meeting(shape[: self.count], normals, mean, total, agreement)

    @cached_property
    def _coverage(self) -> sparse.csr_matrix:
        """From the scanned area at each vertex to the share of the skin round it that is scanned."""
        pairs = tree_of(self.neutral[: self.count]).query_pairs(5.0, output_type="ndarray")
        around = adjacency(pairs, self.count) + sparse.identity(self.count)
        areas = vertex_areas(self.neutral, self.quads)[: self.count]
        return (sparse.diags(1 / np.maximum(around @ areas, 1e-6)) @ around).tocsr()
