"""Every point that is worth a size, with sums over the boxes that each meets."""

from __future__ import annotations

from itertools import product
from math import prod

import numpy as np
from scipy import sparse

from ..arrays import Array
from .boxes import Boxes, peaks

MOST_CELLS, COARSE_CELLS = 400_000, 60_000
MOST_SETS, MOST_LISTED_BOXES = 12_000, 600


class Lattice:
    """All combinations of stops, summed by differences and prefix sums.

    Where they are too many, neighbouring stops are merged and the least telling measurements are dropped. Boxes only
    grow by that, so the lattice still bounds every cover, but it is no longer `exact`.
    """

    def __init__(self, boxes: Boxes) -> None:
        self.exact, self._shape, first, last = True, boxes.shape, boxes.first, boxes.last
        if prod(stops + 1 for stops in boxes.shape) > MOST_CELLS:
            shares = [_deepest(*ends, boxes.counts) for ends in zip(first, last, strict=True)]
            axes = [axis for rank, axis in enumerate(np.argsort(shares)[:3]) if not rank or shares[axis] < 0.97]
            stops = np.array(boxes.shape)[axes, None]
            cells = np.minimum(stops, int(COARSE_CELLS ** (1 / len(axes))))
            first, last = first[axes] * cells // stops, last[axes] * cells // stops
            self.exact, self._shape = False, tuple(cells.ravel().tolist())
        self._padded = tuple(stops + 1 for stops in self._shape)
        ends = np.array(list(product((False, True), repeat=len(self._shape))))
        corners = [np.ravel_multi_index(tuple(np.where(end[:, None], last + 1, first)), self._padded) for end in ends]
        signs, owners = np.repeat((-1.0) ** ends.sum(1), first.shape[1]), np.tile(np.arange(first.shape[1]), len(ends))
        self._corners = sparse.csr_matrix((signs, (owners, np.ravel(corners))), (first.shape[1], prod(self._padded)))

    def points(self, chosen: Array) -> Array:
        return np.stack(np.unravel_index(chosen, self._shape), 1)

    def over_boxes(self, values: Array) -> Array:
        """For each point, the sum over the boxes that it meets."""
        grid = (self._corners.T @ values).reshape(self._padded)
        for axis in range(grid.ndim):
            grid.cumsum(axis, out=grid)
        return grid[tuple(map(slice, self._shape))].ravel()

    def over_points(self, values: Array) -> Array:
        """For each box, the sum over the points in it."""
        grid = np.pad(values.reshape(self._shape), (0, 1))
        backwards = np.flip(grid)
        for axis in range(grid.ndim):
            backwards.cumsum(axis, out=backwards)
        return self._corners @ grid.ravel()


class Cliques:
    """One point for each maximal set of boxes that overlap: few people, in any number of measurements."""

    exact = True

    def __init__(self, boxes: Boxes, points: Array) -> None:
        self._points, self._meets = points, sparse.csr_matrix(boxes.stabbed(points), dtype=float)

    def points(self, chosen: Array) -> Array:
        return self._points[chosen]

    def over_boxes(self, values: Array) -> Array:
        return self._meets @ values

    def over_points(self, values: Array) -> Array:
        return self._meets.T @ values


def candidates_for(boxes: Boxes) -> Lattice | Cliques:
    if len(boxes.stops) > 2 and len(boxes.counts) <= MOST_LISTED_BOXES and (points := _cliques(boxes)) is not None:
        return Cliques(boxes, points)
    return Lattice(boxes)


def _cliques(boxes: Boxes) -> Array | None:
    """Split each set along one measurement after another; nothing if they become too many."""
    sets = [np.arange(len(boxes.counts))]
    for axis, (first, last) in enumerate(zip(boxes.first, boxes.last, strict=True)):
        found: dict[bytes, Array] = {}
        for members in sets:
            places = peaks(first[members], last[members])[:, None]
            for inside in (first[members] <= places) & (places <= last[members]):
                found[members[inside].tobytes()] = members[inside]
            if len(found) > 2 * MOST_SETS:
                return None
        low, high, sets = boxes.first[: axis + 1], boxes.last[: axis + 1], []
        for members in found.values():
            shared = low[:, members].max(1, keepdims=True), high[:, members].min(1, keepdims=True)
            if np.count_nonzero(((low <= shared[1]) & (high >= shared[0])).all(0)) == len(members):  # none can join
                sets.append(members)
        if len(sets) > MOST_SETS:
            return None
    return np.array([boxes.first[:, members].max(1) for members in sets])


def _deepest(first: Array, last: Array, counts: Array) -> float:
    """The share of the people whom one size can hold along this measurement alone."""
    size = last.max() + 2
    return float(np.cumsum(np.bincount(first, counts, size) - np.bincount(last + 1, counts, size)).max() / counts.sum())
