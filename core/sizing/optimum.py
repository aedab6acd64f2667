"""The points that meet the most boxes, with a proof or else a bound.

Give each box a price up to its count. A cover then holds at most the unpriced rest, plus the prices that each of its
points meets (Lagrangian relaxation). Good prices bound the optimum closely, and rule out nearly every candidate.
The few that are left go to the MILP solver.
"""

from __future__ import annotations

from contextlib import closing
from math import prod

import numpy as np
from scipy.optimize import Bounds, minimize

from ..arrays import Array
from ..progress import Progress, Work, within
from .boxes import Boxes
from .candidates import Cliques, Lattice, candidates_for
from .choosing import chosen
from .search import Search

SOFTNESS = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4)  # of the maximum over candidates, as shares of one size's people
MOST_ENTRIES = 400_000  # in the solver's matrix; with more it overruns its time limit
QUICK_CELLS, QUICK_ENTRIES = 20_000, 100_000
_ROUNDING = 1e-6


def best_points(
    boxes: Boxes, start: Array, count: int, rounds: int, seconds: float, only_if_quick: bool = False
) -> Work[tuple[Array, int]]:
    """The points, and the most people that any `count` points could hold. With no rounds or seconds, `start` stays."""
    everyone = int(boxes.counts.sum())
    best = (yield from within(Search(boxes).best(start, count, rounds), 0, 0.5)) if rounds else start
    if boxes.covered(best) == everyone or (only_if_quick and (not seconds or prod(boxes.shape) > QUICK_CELLS)):
        return best, everyone
    candidates = candidates_for(boxes)
    prices = yield from within(_prices(boxes, candidates, count, boxes.covered(best)), 0.5, 0.8)
    met = candidates.over_boxes(prices)
    with_each = everyone - prices.sum() + (count - 1) * met.max() + met + _ROUNDING  # of any cover with this point
    bound = min(int(with_each.max()), everyone)
    if bound <= boxes.covered(best):
        return best, boxes.covered(best)

    hopeful = np.flatnonzero(with_each >= boxes.covered(best) + 1)
    entries = len(hopeful) * boxes.stabbed(best).sum(1).max()
    if not candidates.exact or entries > (QUICK_ENTRIES if only_if_quick else MOST_ENTRIES) or not seconds:
        return best, bound
    yield Progress(0.8, "Proving the best sizes")
    found, most = yield from _solved(boxes, candidates.points(hopeful), count, seconds)
    best = max(best, found, key=boxes.covered)
    return best, max(min(bound, most), boxes.covered(best))


def _prices(boxes: Boxes, candidates: Lattice | Cliques, count: int, reached: int) -> Work[Array]:
    """Minimize the bound, with its maximum made smooth and then ever sharper."""
    counts, roots = boxes.counts.astype(float), np.sqrt(boxes.counts)
    best, least = counts / 2, np.inf

    def smooth_bound(scaled: Array, softness: float) -> tuple[float, Array]:
        nonlocal best, least
        prices = np.minimum(scaled * roots, counts)
        met = candidates.over_boxes(prices)
        shares = np.exp(np.maximum((met - met.max()) / softness, -50))
        bound = counts.sum() - prices.sum() + count * met.max()
        if bound < least:
            best, least = prices, bound
        slopes = count * candidates.over_points(shares / shares.sum()) - 1
        return bound + count * softness * np.log(shares.sum()), slopes * roots

    for done, share in enumerate(np.repeat(SOFTNESS, 3)):
        yield Progress(done / (3 * len(SOFTNESS)), "Bounding the best sizes")
        options = {"maxfun": 27, "maxiter": 27, "maxcor": 6}
        softness = max(share * reached / count, 0.002)
        minimize(smooth_bound, best / roots, (softness,), "L-BFGS-B", True, bounds=Bounds(0, roots), options=options)
        if least + _ROUNDING < reached + 1:
            break
    return best


def _solved(boxes: Boxes, pool: Array, count: int, seconds: float) -> Work[tuple[Array, int]]:
    """The best choice from the pool that was found in time, and the most that any could hold."""
    meets = boxes.stabbed(pool)
    _, first, group = np.unique(np.packbits(meets, 0), axis=1, return_index=True, return_inverse=True)
    with closing(chosen(meets[:, first].T, np.bincount(group.ravel(), boxes.counts), count, seconds)) as solving:
        while True:
            yield Progress(0.8, "Proving the best sizes")
            try:
                next(solving)
            except StopIteration as stop:
                return pool[stop.value[0]], stop.value[1]
