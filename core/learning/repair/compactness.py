"""The log-determinant compactness of a set of shapes (eq. 7.2), kept up to date as one shape at a time changes.

Every covariance is a partial trace of the shapes' Gram matrix, and one shape changes one row and column of that.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...progress import Progress, Work

FLOOR = 0.01  # δ, in mm² for each vertex
_CHUNK = 1e9  # multiplications in one step


def gram_of(rows: Array, label: str) -> Work[Array]:
    """The products of the rows with each other, in double precision."""
    gram, step = np.zeros((len(rows),) * 2), max(int(min(_CHUNK / len(rows), 1e7) / len(rows)), 1)
    for start in range(0, rows.shape[1], step):
        yield Progress(start / rows.shape[1], label)
        part = rows[:, start : start + step].astype(float)
        gram += part @ part.T
    return gram


def shape_gram(shapes: Array, label: str) -> Work[Array]:
    """That of (shapes, n, 3) less their mean, for each vertex."""
    return centred((yield from gram_of(shapes.reshape(len(shapes), -1), label))) / shapes.shape[1]


def combinations(weights: Array, shapes: Array) -> Iterator[Array]:
    """The rows of `weights @ shapes`, made a few at a time."""
    step = max(int(_CHUNK / shapes.size), 1)
    for start in range(0, len(weights), step):
        yield from np.tensordot(weights[start : start + step].astype(shapes.dtype), shapes, 1)


def centred(gram: Array) -> Array:
    """The Gram matrix of the same rows less their mean."""
    means = gram.mean(0)
    return gram - means - means[:, None] + means.mean()


def mode_covariances(gram: Array, grid: tuple[int, int]) -> tuple[Array, Array]:
    """D₂ and D₃ of eq. 7.2, for shapes that are listed person by person."""
    blocks = centred(gram).reshape(*grid, *grid)
    return np.einsum("ieje->ij", blocks) / grid[1], np.einsum("ieif->ef", blocks) / grid[0]


def energy_of(gram: Array, grid: tuple[int, int] | None, floor: float = FLOOR) -> float:
    """E_C: multilinear over a grid of people and expressions, or else that of PCA."""
    covariances = mode_covariances(gram, grid) if grid else (centred(gram),)
    return float(sum(np.linalg.slogdet(mode + floor * np.eye(len(mode)))[1] / len(mode) for mode in covariances))


def floor_of(gram: Array, rank: int) -> float:
    """A δ that hides the modes beyond `rank`. With less, a large set would take its drift for modes of its own."""
    return max(FLOOR, float(np.linalg.eigvalsh(centred(gram))[::-1][min(rank, len(gram) // 2)]) / 2)


def unexplained(gram: Array, floor: float) -> Array:
    """Row k combines the shapes into what is left of shape k after ridge regression on all the others."""
    precision = centred(np.linalg.inv(centred(gram) + floor * np.eye(len(gram))))
    return (precision / np.diag(precision)[:, None]).astype(np.float32)


class Compactness:
    """`offsets` is (shapes, 3n), from any fixed shape, and `gram` their products over n. Both change in place."""

    def __init__(self, offsets: Array, gram: Array, grid: tuple[int, int] | None, floor: float = FLOOR) -> None:
        self.offsets, self.gram, self._grid, self._floor = offsets, gram, grid, floor
        self._count = offsets.shape[1] // 3
        self._inverse = np.empty(0) if grid else np.linalg.inv(gram + floor * np.eye(len(gram)))

    @property
    def energy(self) -> float:
        return energy_of(self.gram, self._grid, self._floor)

    def bound(self, index: int) -> tuple[float, Array]:
        """(a, g): moving the shape by d changes the energy by at most g·d + a|d|². g is the gradient (A.1.2).

        That holds because the log-determinant is concave in the Gram matrix.
        """
        weights = self._weights(index) / self._count
        return float(weights[index]), (2 * weights).astype(self.offsets.dtype) @ self.offsets

    def replace(self, index: int, offset: Array) -> None:
        # The change's products, being small, keep their digits in single precision.
        change = offset - self.offsets[index]
        products = (self.offsets @ change).astype(float) / self._count
        products[index] += float(change @ change) / (2 * self._count)
        self.offsets[index] = offset
        self.gram[index] += products
        self.gram[:, index] += products
        if not self._grid:  # Woodbury's identity, for the change e p' + p e'
            solved = np.c_[self._inverse[:, index], self._inverse @ products]
            small = np.array([solved[index], products @ solved]) + [[0, 1], [1, 0]]
            self._inverse -= solved @ np.linalg.solve(small, solved.T)

    def _weights(self, index: int) -> Array:
        """One row of the energy's derivative by the Gram matrix."""
        if not self._grid:
            sums = self._inverse.sum(1)
            return (self._inverse[index] - sums * sums[index] / sums.sum()) / len(sums)
        person, expression = divmod(index, self._grid[1])
        people, expressions = (
            np.linalg.inv(mode + self._floor * np.eye(len(mode))) for mode in mode_covariances(self.gram, self._grid)
        )
        row = np.zeros(self._grid)
        row[:, expression] += people[person]
        row[person] += expressions[expression]
        row -= (people.sum(1)[:, None] + expressions.sum(1)) / row.size  # the mean moves with the shape
        return (row - row.mean()).ravel() / row.size
