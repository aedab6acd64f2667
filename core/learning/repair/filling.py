"""Estimate missing shapes (7.1.2). Every estimate is a weighted sum of the known shapes, so only weights are found."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...progress import Progress, Work
from .compactness import FLOOR, centred

SWEEPS = 3
RIDGES = 10.0 ** np.arange(-2, 3.1, 0.5)  # to choose from, against a person's mean variance


def averaging_weights(cells: Array, grid: tuple[int, int]) -> Array:
    """The averaging scheme, eq. 7.5, as (people, expressions, known). `cells` has rows of person and expression."""
    members = [np.eye(count)[column].T + 1e-12 for count, column in zip(grid, cells.T, strict=True)]
    people, expressions = (rows / rows.sum(1, keepdims=True) for rows in members)
    weights = (people[:, None] + expressions) / 2
    weights[cells[:, 0], cells[:, 1]] = np.eye(len(cells))
    return weights


def filling_weights(gram: Array, cells: Array, grid: tuple[int, int]) -> Work[Array]:
    """The same by regression, which is what minimizes a log-determinant: on the person's shapes, then on people."""
    weights, known = averaging_weights(cells, grid), np.zeros(grid, bool)
    known[cells[:, 0], cells[:, 1]] = True
    missing = np.argwhere(~known)
    if not len(missing):
        return weights
    # The averaging scheme goes only half the way to the person and to the expression. This goes all of it.
    design = np.c_[np.eye(grid[0])[cells[:, 0]], np.eye(grid[1])[cells[:, 1]]]
    effects = np.linalg.pinv(design) @ (np.eye(len(cells)) - 1 / len(cells))
    weights[~known] = 1 / len(cells) + effects[missing[:, 0]] + effects[grid[0] + missing[:, 1]]

    values, vectors = np.linalg.eigh(centred(gram))
    coordinates = vectors * np.sqrt(values.clip(0))
    points = weights @ coordinates
    for sweep in range(SWEEPS):
        for done, (person, expression) in enumerate(missing):
            yield Progress((sweep + done / len(missing)) / SWEEPS, "Filling in missing shapes")
            donors, shown = np.flatnonzero(known[:, expression]), np.flatnonzero(known[person])
            if len(donors) > 2 and len(shown):
                mixing = _mixing(points, known, person, expression)
                weights[person, expression] = np.tensordot(mixing, weights, 2)
                points[person, expression] = weights[person, expression] @ coordinates
    return weights


def _mixing(points: Array, known: Array, person: int, expression: int) -> Array:
    """The share of each cell of the grid in this one."""
    donors, shown = np.flatnonzero(known[:, expression]), np.flatnonzero(known[person])
    theirs, wanted = points[np.ix_(donors, shown)], points[donors, expression]
    ours, theirs, wanted = points[person, shown] - theirs.mean(0), theirs - theirs.mean(0), wanted - wanted.mean(0)
    # Shares of the person's own shapes that sum to 1. Donors' estimated shapes would flatter their expression.
    gaps, real = theirs - wanted[:, None], known[np.ix_(donors, shown)]
    scatter = np.einsum("jfd,jgd->fg", gaps, gaps) / len(donors)
    doubt = np.diag(scatter) * (1 - real.mean(0)) / 2 + np.trace(scatter) / (len(shown) * len(donors)) + FLOOR
    own = np.linalg.solve(scatter + np.diag(doubt), np.ones(len(shown)))
    own /= own.sum()

    # What is left may go with the face. The ridge is the one that best predicts each donor from the others.
    faces, left = own @ theirs, wanted - own @ theirs
    kernel = faces @ faces.T
    size = np.trace(kernel) / len(donors) + FLOOR
    inverses = [centred(np.linalg.inv(kernel + ridge * size * np.eye(len(donors)))) for ridge in RIDGES]
    inverse = min(inverses, key=lambda inverse: ((inverse @ left / np.diag(inverse)[:, None]) ** 2).sum())
    likeness = 1 / len(donors) + inverse @ (faces @ (own @ ours))

    mixing = np.zeros(known.shape)
    mixing[person, shown], mixing[donors, expression] = own, likeness
    mixing[np.ix_(donors, shown)] = -np.outer(likeness, own)
    return mixing
