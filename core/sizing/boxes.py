"""Identity boxes: for each person, where a size may be centred to hold all their measurements (thesis 8.3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

SLACK = 1e-9  # mm. The ends of a box are included, and decimals are not exact.


def holding(centres: Array, least: Array, most: Array, tolerances: Array) -> Array:
    """(sizes, people): whether all of a person's range lies in the size's box."""
    reach = tolerances / 2 + SLACK
    rows = [((least >= centre - reach) & (most <= centre + reach)).all(1) for centre in centres]
    return np.array(rows, bool).reshape(len(centres), len(least))


@dataclass(frozen=True, eq=False)
class Boxes:
    """Along one measurement only a few stops are worth a centre. Boxes are ranges of those; equal ones are merged."""

    stops: list[Array]  # for each measurement, rising, in mm
    first: Array  # (measurements, boxes)
    last: Array  # likewise, included
    counts: Array  # of people in each box
    tolerances: Array

    @classmethod
    def of(cls, least: Array, most: Array, tolerances: Array) -> Boxes:
        """Of the people whose own range is within the tolerances; there must be one."""
        low, high = most - tolerances / 2 - SLACK / 2, least + tolerances / 2 + SLACK / 2
        possible = (low <= high).all(1)
        low, high = low[possible].T, high[possible].T
        stops = [peaks(*ends) for ends in zip(low, high, strict=True)]
        first = [np.searchsorted(places, ends) for places, ends in zip(stops, low, strict=True)]
        last = [np.searchsorted(places, ends, "right") - 1 for places, ends in zip(stops, high, strict=True)]
        ranges, counts = np.unique(np.r_[first, last], axis=1, return_counts=True)
        starts, ends = np.split(np.ascontiguousarray(ranges, np.int32), 2)
        return cls(stops, starts, ends, counts, tolerances)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.stops))

    def stabbed(self, points: Array) -> Array:
        """(points, boxes), for points given as a stop of each measurement."""
        inside = np.ones((len(points), len(self.counts)), bool)
        for place, first, last in zip(points.T, self.first, self.last, strict=True):
            inside &= (first <= place[:, None]) & (place[:, None] <= last)
        return inside

    def covered(self, points: Array) -> int:
        return int(self.counts @ self.stabbed(points).any(0))

    def millimetres(self, points: Array) -> Array:
        return np.stack([places[column] for places, column in zip(self.stops, points.T, strict=True)], 1)

    def points_near(self, centres: Array) -> Array:
        columns = zip(self.stops, centres.T, strict=True)
        return np.stack([np.searchsorted(places, column).clip(0, len(places) - 1) for places, column in columns], 1)


def peaks(low: Array, high: Array) -> Array:
    """A place in each maximal set of overlapping intervals: the starts that an end follows before another start."""
    starts, ends = np.unique(low), np.sort(high)
    return starts[ends[np.searchsorted(ends, starts)] < np.r_[starts[1:], np.inf]]
