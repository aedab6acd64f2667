"""Choose the sizes, and say how well they do (thesis 8.3 and 8.5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, freeze
from ..errors import InputError
from ..progress import Progress, Work, within
from .boxes import SLACK, Boxes, holding
from .optimum import best_points
from .search import Search
from .settings import MOST_SIZES, SizeSettings
from .stabbing import full_stabbing, greedy_choice

SEARCH_WORK = 5e7  # boxes times measurements times sizes times rounds; about five seconds
LEAST_TO_SPLIT = 10  # people, for a held-out half to mean anything


@dataclass(frozen=True, eq=False)
class Cover:
    centres: Array  # (sizes, measurements) mm, from small to large
    given: Array  # each person's size, or -1
    restless: Array  # flags those whose own range exceeds a tolerance
    bound: int  # no choice of as many sizes holds more people
    full: int  # sizes in Nielsen's cover of everyone who is not restless
    curve: tuple[int, ...]  # the people held by the best 1, 2, 3... sizes that were found
    held_out: tuple[float, float] | None  # the shares held of a random half by its own sizes, and of the other half

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def covered(self) -> int:
        return int(np.count_nonzero(self.given >= 0))


def covering(least: Array, most: Array, tolerances: Array, settings: SizeSettings) -> Work[Cover]:
    """`least` and `most` are (people, measurements)."""
    yield Progress(0, "Stabbing the identity boxes")
    restless = (most - least > tolerances + SLACK).any(1)
    if restless.all():
        raise InputError("Everyone's own measurements vary by more than the tolerances. Widen the tolerances.")
    boxes = Boxes.of(least, most, tolerances)
    full = full_stabbing(boxes)
    greedy = greedy_choice(boxes, full, MOST_SIZES + 1)
    count = settings.sizes or len(greedy)
    if count > MOST_SIZES:
        raise InputError(
            f"Over {MOST_SIZES} sizes would be needed for everyone. Choose a number, or widen the tolerances."
        )
    if settings.sizes is None and settings.method == "best":
        greedy = yield from within(_fewest(boxes, greedy), 0, 0.1)
        count = len(greedy)
    points, bound = yield from within(
        best_points(boxes, greedy[:count], count, *_effort(boxes, count, settings)), 0.1, 0.5
    )
    centres = _centred(boxes.millimetres(points), least, most, tolerances)
    curve = yield from within(_curve(boxes, greedy, points, settings), 0.5, 0.85)
    held_out = yield from within(_held_out(least, most, tolerances, restless, count, settings), 0.85, 1)
    return Cover(centres, sizes_given(centres, least, most, tolerances), restless, bound, len(full), curve, held_out)


def sizes_given(centres: Array, least: Array, most: Array, tolerances: Array) -> Array:
    """Of the sizes that hold a person, the one that leaves the most room; -1 if there is none."""
    holds = holding(centres, least, most, tolerances)
    return np.where(holds.any(0), np.where(holds, strains(centres, least, most, tolerances), np.inf).argmin(0), -1)


def strains(centres: Array, least: Array, most: Array, tolerances: Array) -> Array:
    """(sizes, people): the largest share of half a tolerance that the person needs."""
    return np.array([(2 * np.maximum(most - centre, centre - least) / tolerances).max(1) for centre in centres])


def _effort(boxes: Boxes, count: int, settings: SizeSettings, share: float = 1) -> tuple[int, float]:
    """Rounds of search, and seconds for the solver. Rounds do not go by the clock, so that results repeat."""
    if settings.method == "greedy":
        return 0, 0
    return round(share * np.clip(SEARCH_WORK / (boxes.first.size * count), 10, 150)), settings.seconds


def _centred(centres: Array, least: Array, most: Array, tolerances: Array) -> Array:
    """Each in the middle of the people whom it holds, none of whom it can lose by that."""
    for _ in range(2):  # it may gain some
        holds = holding(centres, least, most, tolerances)
        centres = np.array([(least[own].min(0) + most[own].max(0)) / 2 for own in holds if own.any()])
    centres = np.unique(centres.round(10), axis=0)
    return centres[np.argsort((centres / tolerances).sum(1), kind="stable")]


def _fewest(boxes: Boxes, points: Array) -> Work[Array]:
    """Take sizes away for as long as the rest can be moved to hold everyone."""
    while len(points) > 1:
        fewer = yield from Search(boxes).best(greedy_choice(boxes, points, len(points) - 1), len(points) - 1, 30)
        if boxes.covered(fewer) < boxes.counts.sum():
            break
        points = fewer
    return points


def _curve(boxes: Boxes, greedy: Array, chosen: Array, settings: SizeSettings) -> Work[tuple[int, ...]]:
    curve, points, last = list[int](), chosen[:0], max(len(chosen) + 2, 8)
    for count in range(1, last + 1):
        start = max(points, greedy[:count], key=boxes.covered)
        if count == len(chosen) or settings.method == "greedy":
            points = chosen if count == len(chosen) else start
        else:
            rounds, seconds = _effort(boxes, count, settings, 1.5 / last)
            finding = best_points(boxes, start, count, rounds, seconds, only_if_quick=True)
            points, _ = yield from within(finding, (count - 1) / last, count / last)
        curve.append(boxes.covered(points))
        if curve[-1] == boxes.counts.sum() and count >= len(chosen):
            break
    curve[: len(chosen)] = [min(people, boxes.covered(chosen)) for people in curve[: len(chosen)]]
    return tuple(curve)


def _held_out(
    least: Array, most: Array, tolerances: Array, restless: Array, count: int, settings: SizeSettings
) -> Work[tuple[float, float] | None]:
    own, other = np.array_split(np.random.default_rng(0).permutation(len(least)), 2)
    if len(least) < LEAST_TO_SPLIT or restless[own].all():
        return None
    boxes = Boxes.of(least[own], most[own], tolerances)
    start, effort = greedy_choice(boxes, full_stabbing(boxes), count), _effort(boxes, count, settings, 0.4)
    points, _ = yield from best_points(boxes, start, count, *effort, only_if_quick=True)
    holds = holding(_centred(boxes.millimetres(points), least[own], most[own], tolerances), least, most, tolerances)
    return float(holds[:, own].any(0).mean()), float(holds[:, other].any(0).mean())
