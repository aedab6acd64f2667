"""The thesis's covers: Nielsen's divide-and-conquer stabbing (8.3.1), and a greedy choice of its points (8.3.2)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .boxes import Boxes


def interval_stabbing(first: Array, last: Array) -> list[int]:
    """The fewest places that meet every interval, falling: always the last start among those not yet met."""
    order, places = np.argsort(-first), list[int]()
    for start, end in zip(first[order].tolist(), last[order].tolist(), strict=True):
        if not places or end < places[-1]:
            places.append(start)
    return places


def full_stabbing(boxes: Boxes) -> Array:
    """Points that meet every box."""
    points, pending = [], [(np.arange(len(boxes.counts)), list[int]())]
    while pending:
        members, fixed = pending.pop()
        if len(fixed) == len(boxes.stops):
            points.append(fixed)
        elif len(members):
            first, last = boxes.first[len(fixed), members], boxes.last[len(fixed), members]
            places = interval_stabbing(first, last)
            median = places[len(places) // 2]
            across = members[(first <= median) & (median <= last)]
            pending += [(members[last < median], fixed), (members[first > median], fixed), (across, [*fixed, median])]
    return np.array(points)


def greedy_choice(boxes: Boxes, candidates: Array, count: int) -> Array:
    """In turn, the candidate that holds most of the people who are left; fewer if nobody is."""
    parts = np.array_split(candidates, len(candidates) // 256 + 1)
    members = [np.flatnonzero(row) for part in parts for row in boxes.stabbed(part)]
    gains, left = np.array([boxes.counts[own].sum() for own in members]), boxes.counts.copy()
    chosen: list[int] = []
    while len(chosen) < count and gains.max() > 0:
        best = int(gains.argmax())
        gain = left[members[best]].sum()  # gains only fall, so one that is still the largest needs no others
        if gain == gains[best]:
            chosen.append(best)
            left[members[best]], gain = 0, 0
        gains[best] = gain
    return candidates[chosen]
