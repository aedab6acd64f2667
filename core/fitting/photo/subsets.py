"""The poster's correlation based parameter sets."""

from __future__ import annotations

import numpy as np

from ...arrays import Array

STILL = 0.01  # mm; a unit that moves no landmark further cannot be estimated


def estimable(basis: Array) -> Array:
    """Flags for the columns of (landmarks, 3, units) that are not zero."""
    return np.abs(basis).max((0, 1)) > STILL


def uncorrelated_subsets(basis: Array, limit: float) -> list[Array]:
    """The estimable units in sets whose members all correlate by less than `limit`. Each joins the first it can."""
    units = np.flatnonzero(estimable(basis))
    if not len(units):
        return []
    alike = np.abs(np.atleast_2d(np.corrcoef(basis[:, :, units].reshape(-1, len(units)).T))) >= limit
    subsets: list[list[int]] = []
    for unit in range(len(units)):
        home = next((subset for subset in subsets if not alike[unit, subset].any()), None)
        if home is None:
            subsets.append([unit])
        else:
            home.append(unit)
    return [units[subset] for subset in subsets]
