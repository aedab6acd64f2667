"""Correct expression labels (7.1.2) by assignment, person by person.

A shape is its person plus its expression plus a personal way of performing it. Given the person, the best labels are
a linear assignment, and given the labels, the person is a mean.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...arrays import Array
from ...geometry.mesh import dot
from ...progress import Progress, Work, within
from .compactness import shape_gram

DIMENSIONS = 60
MOST_ROUNDS = 8
PROOF = 0.5  # of a usual shape's misfit: what a new label must gain, for the given one is evidence too
_LABEL = "Checking the labels"


def relabelled(samples: Array, cells: Array, count: int) -> Work[Array]:
    """The expression of each aligned shape, out of `count`. `cells` has rows of person and given expression."""
    people, given = cells.T
    groups = [np.flatnonzero(people == person) for person in np.flatnonzero(np.bincount(people) > 1)]
    if len(groups) < 3:  # no majority to go by
        return given.copy()
    within_person = np.eye(len(people)) - (people == people[:, None]) / np.bincount(people)[people]
    gram = yield from within(shape_gram(samples, _LABEL), 0, 0.2)
    values, vectors = (part[..., -DIMENSIONS:] for part in np.linalg.eigh(within_person @ gram @ within_person))
    points, labels, rng = vectors * np.sqrt(values.clip(0)), given.copy(), np.random.default_rng(0)
    # Wrong labels pass for personal ways, so those are allowed for only once plain distance has done what it can.
    for stage, whiten in enumerate((False, True)):
        for done in range(MOST_ROUNDS):
            before = labels.copy()
            for rows in (groups[index] for index in rng.permutation(len(groups))):
                yield Progress(0.2 + 0.4 * (stage + done / MOST_ROUNDS), _LABEL)
                others = np.concatenate([group for group in groups if group is not rows])
                means, metric, usual = _expressions(points[others], people[others], labels[others], count, whiten)
                kept = given[rows] if whiten else labels[rows]
                labels[rows] = _assigned(points[rows] @ metric, means @ metric, kept, PROOF * usual * whiten)
            labels = _named_by_majority(labels, given, count)
            if np.array_equal(before, labels):
                break
    return labels


def labels_of_partial(misses: Array, seen: Array, given: Array, free: Array) -> Array:
    """For one person's partly seen shapes; `misses` is (shapes, free labels, n, 3), from the predicted shapes."""
    costs = np.einsum("sln,sn->sl", dot(misses, misses), seen) / np.maximum(seen.sum(1), 1)[:, None]
    return free[linear_sum_assignment(np.log(costs + 1e-9) + 0.25 * (given[:, None] != free))[1]]


def _expressions(points: Array, people: Array, labels: Array, count: int, whiten: bool) -> tuple[Array, Array, float]:
    """Their means (NaN where nobody shows one), the metric, and the usual squared misfit under it."""
    same = people == people[:, None]
    design = np.eye(count)[labels]
    design -= same @ design / same.sum(1)[:, None]
    means = np.linalg.lstsq(design, points, rcond=1e-8)[0]
    misses = points - design @ means
    values, vectors = np.linalg.eigh(misses.T @ misses / len(misses))
    floor = 2 * values.mean() + 1e-4 * np.mean(points**2) + 1e-30
    metric = vectors / np.sqrt(values + floor) if whiten else np.eye(len(values))
    means[np.bincount(labels, minlength=count) == 0] = np.nan
    return means, metric, float(np.mean((misses @ metric) ** 2) * len(values))


def _assigned(points: Array, means: Array, kept: Array, proof: float) -> Array:
    """A label that nobody else has cannot be judged, and stays with its shape."""
    known = np.flatnonzero(np.isfinite(means[:, 0]))
    judged, result = np.flatnonzero(np.isin(kept, known)), kept.copy()
    if len(judged) < 2:
        return result
    offsets, rows = points[judged, None] - means[known], np.arange(len(judged))
    penalties = (proof + 1e-9) * (kept[judged, None] != known)
    chosen, least = np.searchsorted(known, kept[judged]), np.inf
    for person in (offsets[rows, chosen].mean(0), *offsets[0], *offsets[-1]):
        for _ in range(3):
            chosen = linear_sum_assignment(((offsets - person) ** 2).sum(2) + penalties)[1]
            person = offsets[rows, chosen].mean(0)
        cost = ((offsets[rows, chosen] - person) ** 2).sum() + penalties[rows, chosen].sum()
        if cost < least:
            least, result[judged] = cost, known[chosen]
    return result


def _named_by_majority(labels: Array, given: Array, count: int) -> Array:
    """Geometry only groups the shapes. Each group is called what most of its files are."""
    votes = np.bincount(labels * count + given, minlength=count**2).reshape(count, count) + 0.1 * np.eye(count)
    return linear_sum_assignment(votes, maximize=True)[1][labels]
