"""Thin layers over scipy's solvers, for the shapes of problem that fitting poses."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import linalg, sparse
from scipy.optimize import lsq_linear, nnls
from scipy.sparse.linalg import splu

from ..arrays import Array


def factorized(matrix: sparse.spmatrix) -> Callable[[Array], Array]:
    """The solver of a symmetric positive definite system."""
    options = {"SymmetricMode": True}
    return splu(sparse.csc_matrix(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve


def symmetric_inverses(matrices: Array) -> Array:
    """Of a stack of 3 by 3 matrices, by cofactors: several times as quick as a factorization of each."""
    (a, d, f), (_, b, e), (_, _, c) = matrices.transpose(1, 2, 0)
    xy, yz, xz = e * f - d * c, d * f - a * e, d * e - b * f
    cofactors = np.array([[b * c - e * e, xy, xz], [xy, a * c - f * f, yz], [xz, yz, a * b - d * d]])
    return np.ascontiguousarray((cofactors / (a * cofactors[0, 0] + d * xy + f * xz)).transpose(2, 0, 1))


def boxed_minimum(hessian: Array, target: Array, low: Array, high: Array, likely: Array) -> Array:
    """Minimize x'Hx/2 - target'x within bounds.

    Bounded least squares is slow in the number of variables, so all but those `likely` to touch a bound
    are eliminated first, and taken back only if they turn out to cross one.
    """
    bounded = likely.copy()
    while True:
        order, free = np.argsort(bounded, kind="stable"), np.count_nonzero(~bounded)
        factor = linalg.cholesky(hessian[np.ix_(order, order)], check_finite=False)
        right = linalg.solve_triangular(factor, target[order], trans="T", check_finite=False)
        x = np.zeros(len(target))
        if bounded.any():
            x[bounded] = _bounded_least_squares(factor[free:, free:], right[free:], low[bounded], high[bounded])
        if free:
            rest = right[:free] - factor[:free, free:] @ x[bounded]
            x[~bounded] = linalg.solve_triangular(factor[:free, :free], rest, check_finite=False)
        crossed = (x < low) | (x > high)
        if not crossed.any():
            return x
        bounded |= crossed


def _bounded_least_squares(matrix: Array, right: Array, low: Array, high: Array) -> Array:
    """The solver for lower bounds alone is many times quicker, and mostly enough."""
    with suppress(RuntimeError):  # it gave up
        x = low + nnls(matrix, right - matrix @ low)[0]
        if (x <= high).all():
            return x
    return lsq_linear(matrix, right, (low, high), "bvls", tol=1e-9).x.clip(low, high)
