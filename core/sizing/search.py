"""Iterated local search for the few points that meet the most boxes."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..progress import Progress, Work
from .boxes import Boxes


class Search:
    def __init__(self, boxes: Boxes) -> None:
        self._boxes, self._rng = boxes, np.random.default_rng(0)

    def best(self, start: Array, count: int, rounds: int) -> Work[Array]:
        """Never worse than `start`, which may have fewer points."""
        boxes, rng = self._boxes, self._rng
        best = self._settled(self._filled(start, count, tries=8))
        most = boxes.covered(best)
        for done in range(rounds):
            if most == boxes.counts.sum():
                break
            yield Progress(done / rounds, "Searching for sizes")
            if done % 3:  # sizes tile the crowd, so one alone can seldom move: shift them all
                shift = rng.normal(0, 0.2, len(boxes.stops)) + rng.normal(0, 0.07, best.shape)
                kicked = boxes.points_near(boxes.millimetres(best) + shift * boxes.tolerances)
            else:
                kicked = rng.permutation(best)[rng.integers(1, min(count, 3) + 1) :]
            found = self._settled(self._filled(kicked, count, tries=2))
            if (covered := boxes.covered(found)) >= most:
                best, most = found, covered
        return best

    def _filled(self, points: Array, count: int, tries: int) -> Array:
        boxes = self._boxes
        left = boxes.counts * ~boxes.stabbed(points).any(0)
        while len(points) < count and left.any():
            seeds = self._rng.choice(len(left), tries, p=left / left.sum())
            starts = (boxes.first[:, seeds] + boxes.last[:, seeds]).T // 2
            point, inside = max((self._climbed(start, left) for start in starts), key=lambda found: left @ found[1])
            points, left = np.r_[points, point[None]], left * ~inside
        return points

    def _settled(self, points: Array) -> Array:
        """Move each point in turn to where it holds most of those whom no other holds."""
        boxes, points = self._boxes, points.copy()
        inside, before = boxes.stabbed(points), -1
        times = inside.sum(0)
        while (covered := boxes.counts @ (times > 0)) > before:
            before = covered
            for index, point in enumerate(points):
                times -= inside[index]
                points[index], inside[index] = self._climbed(point, boxes.counts * (times == 0))
                times += inside[index]
        return points

    def _climbed(self, point: Array, weights: Array) -> tuple[Array, Array]:
        """The best place along each measurement in turn, and the boxes met there."""
        boxes, point = self._boxes, point.copy()
        outside = (boxes.first > point[:, None]) | (boxes.last < point[:, None])
        misses, wanted = outside.sum(0, dtype=np.int8), weights > 0
        for axis, (first, last, stops) in enumerate(zip(boxes.first, boxes.last, boxes.shape, strict=True)):
            misses -= outside[axis]
            near = np.flatnonzero((misses == 0) & wanted)
            if len(near):
                opening, closing = (
                    np.bincount(ends, weights[near], stops + 1) for ends in (first[near], last[near] + 1)
                )
                depth = np.cumsum(opening - closing)
                deepest = np.flatnonzero(depth == depth.max())
                point[axis] = deepest[len(deepest) // 2]
            misses += (first > point[axis]) | (last < point[axis])
        return point, misses == 0
