"""The lifted linear B-spline wavelet transform of a subdivided grid (Bertram et al. 2004; thesis 3.3)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..arrays import Array

Values = TypeVar("Values", Array, sparse.csr_matrix)


@dataclass(frozen=True)
class WaveletGrid:
    """Values are listed row by row. Coefficients are listed level by level, the base grid's first."""

    columns: int = 5  # of the base grid
    rows: int = 7
    levels: int = 6  # the base grid and its subdivisions

    def shape_at(self, level: int) -> tuple[int, int]:
        return (self.rows - 1) * 2**level + 1, (self.columns - 1) * 2**level + 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.shape_at(self.levels - 1)

    @property
    def counts(self) -> list[int]:
        """How many coefficients there are up to each level."""
        return [rows * columns for rows, columns in map(self.shape_at, range(self.levels))]

    def analysed(self, values: Values) -> Values:
        """Each column's coefficients. Given a matrix that samples the grid, the matrix that gives coefficients."""
        for step in reversed(self._analysis):
            values = step @ values
        return values

    def basis_at(self, sampling: sparse.csr_matrix) -> sparse.csr_matrix:
        """The inverse transform: the matrix from coefficients to these weighted sums of the grid's values."""
        for level in reversed(range(1, self.levels)):
            sampling = sampling @ self._step(level, inverse=True)
        return sampling

    @cached_property
    def _analysis(self) -> list[sparse.csr_matrix]:
        return [self._step(level, inverse=False) for level in range(1, self.levels)]

    def _step(self, level: int, inverse: bool) -> sparse.csr_matrix:
        """Between this level's values, and the values of the one below followed by this level's wavelets."""
        rows, columns = self.shape_at(level)
        step = sparse.kron(_lifting(rows, inverse), _lifting(columns, inverse), format="csr")
        order = np.argsort((np.arange(rows)[:, None] % 2 | np.arange(columns) % 2).ravel(), kind="stable")
        step = step[:, order] if inverse else step[order]
        return sparse.block_diag([step, sparse.identity(self.counts[-1] - len(order))], format="csr")


def _lifting(count: int, inverse: bool) -> sparse.csr_matrix:
    """In place along a line: predict the odd values from their neighbours, then update the even ones."""
    same, odd = sparse.identity(count, format="csr"), np.arange(count) % 2.0
    neighbours = sparse.diags([np.r_[np.full(count - 2, 0.5), 1], np.r_[1, np.full(count - 2, 0.5)]], [-1, 1])
    predict, update = sparse.diags(odd) @ neighbours, sparse.diags((1 - odd) / 2) @ neighbours
    return ((same + predict) @ (same - update) if inverse else (same + update) @ (same - predict)).tocsr()
