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
# What a change must gain, in usual misfits of a shape. Given labels are evidence too, and mistakes come together.
PROOF_FOR_PERSON, PROOF_FOR_LABEL = 2.5, 0.2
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
    misfits = np.zeros(len(groups))  # of a shape of each person, under the others' metric
    # Wrong labels pass for personal ways, so those are allowed for only once plain distance has done what it can.
    for stage, (whiten, wary) in enumerate(((False, False), (True, False), (True, True))):
        for done in range(MOST_ROUNDS):
            before, usual = labels.copy(), float(np.median(misfits)) * wary
            for index in rng.permutation(len(groups)):
                yield Progress(0.2 + 0.8 * (stage + done / MOST_ROUNDS) / 3, _LABEL)
                rows, others = groups[index], np.concatenate(groups[:index] + groups[index + 1 :])
                means, metric = _expressions(points[others], people[others], labels[others], count, whiten)
                kept = given[rows] if whiten else labels[rows]
                labels[rows], misfits[index] = _assigned(points[rows] @ metric, means @ metric, kept, usual)
            labels = _named_by_majority(labels, given, count)
            if np.array_equal(before, labels):
                break
    return labels


def labels_of_partial(misses: Array, seen: Array, given: Array, free: Array) -> Array:
    """For one person's partly seen shapes; `misses` is (shapes, free labels, n, 3), from the predicted shapes."""
    costs = np.einsum("sln,sn->sl", dot(misses, misses), seen) / np.maximum(seen.sum(1), 1)[:, None]
    return free[linear_sum_assignment(np.log(costs + 1e-9) + 0.25 * (given[:, None] != free))[1]]


def _expressions(points: Array, people: Array, labels: Array, count: int, whiten: bool) -> tuple[Array, Array]:
    """Their means (NaN where nobody shows one), and the metric."""
    same = people == people[:, None]
    design = np.eye(count)[labels]
    design -= same @ design / same.sum(1)[:, None]
    means = np.linalg.lstsq(design, points, rcond=1e-8)[0]
    misses = points - design @ means
    values, vectors = np.linalg.eigh(misses.T @ misses / len(misses))
    floor = 2 * values.mean() + 1e-4 * np.mean(points**2) + 1e-30
    metric = vectors / np.sqrt(values + floor) if whiten else np.eye(len(values))
    means[np.bincount(labels, minlength=count) == 0] = np.nan
    return means, metric


def _assigned(points: Array, means: Array, kept: Array, usual: float) -> tuple[Array, float]:
    """One person's labels, and the misfit of a shape. A label that nobody else has stays with its shape."""
    known = np.flatnonzero(np.isfinite(means[:, 0]))
    judged, result = np.flatnonzero(np.isin(kept, known)), kept.copy()
    if len(judged) < 2:
        return result, usual
    offsets, rows = points[judged, None] - means[known], np.arange(len(judged))
    penalties = (PROOF_FOR_LABEL * usual + 1e-9) * (kept[judged, None] != known)

    def misfit(chosen: Array) -> float:
        return float(offsets[rows, chosen].var(0).sum() * len(rows))

    best = np.searchsorted(known, kept[judged])
    least = misfit(best) - PROOF_FOR_PERSON * usual
    for person in (offsets[rows, best].mean(0), *offsets[0], *offsets[-1]):
        for _ in range(3):
            chosen = linear_sum_assignment(((offsets - person) ** 2).sum(2) + penalties)[1]
            person = offsets[rows, chosen].mean(0)
        if (cost := misfit(chosen) + penalties[rows, chosen].sum()) < least:
            least, best = cost, chosen
    result[judged] = known[best]
    return result, misfit(best) / (len(rows) - 1)


def _named_by_majority(labels: Array, given: Array, count: int) -> Array:
    """Geometry only groups the shapes. Each group is called what most of its files are."""
    votes = np.bincount(labels * count + given, minlength=count**2).reshape(count, count) + 0.1 * np.eye(count)
    return linear_sum_assignment(votes, maximize=True)[1][labels]
