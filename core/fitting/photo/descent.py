"""Damped Gauss-Newton steps within bounds: for all unknowns at once, or for one set of them after another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...geometry.solvers import boxed_minimum
from ...progress import Progress, Work
from .camera import DISTANCE, FOCAL, UNKNOWNS
from .energy import Energy, Estimate

NEAREST = 150.0  # mm from the lens to the eyes
SETTLED = 1e-3  # the share of the energy that a step must gain
SWEEPS = 4  # through all sets, for each linearization


def descended(
    energy: Energy, state: Estimate, sets: Sequence[Array], box: tuple[Array, Array], most_steps: int
) -> Work[Estimate]:
    """`sets` index the unknowns, and the rest stay; `box` bounds identity and expression."""
    level, damping = energy(state), 1e-4
    for done in range(most_steps):
        yield Progress(done / most_steps, "Fitting the model")
        hessian, gradient = energy.linearized(state)
        low, high = _room(state, box)
        for _ in range(8):
            damped = hessian + np.diag(damping * (hessian.diagonal() + 1))
            trial = state.moved(_step(damped, gradient, sets, low, high))
            if (gain := level - energy(trial)) > 0:
                break
            damping *= 8
        else:
            break
        state, level, damping = trial, level - gain, max(damping / 8, 1e-6)
        if gain < SETTLED * (level + 1e-3):
            break
    return state


def _room(state: Estimate, box: tuple[Array, Array]) -> tuple[Array, Array]:
    """The bounds of a step."""
    low, high = np.full(UNKNOWNS, -1e4), np.full(UNKNOWNS, 1e4)
    low[[DISTANCE, FOCAL]], high[[DISTANCE, FOCAL]] = -0.7, 0.7
    low[DISTANCE] = np.clip(np.log(NEAREST / state.camera.distance), -0.7, 0)
    return np.r_[low, box[0] - state.weights], np.r_[high, box[1] - state.weights]


def _step(hessian: Array, gradient: Array, sets: Sequence[Array], low: Array, high: Array) -> Array:
    step = np.zeros(len(gradient))
    for chosen in list(sets) * (SWEEPS if len(sets) > 1 else 1):
        step[chosen] = 0
        target = -gradient[chosen] - hessian[chosen] @ step
        likely = np.minimum(-low[chosen], high[chosen]) < 0.1
        step[chosen] = boxed_minimum(hessian[np.ix_(chosen, chosen)], target, low[chosen], high[chosen], likely)
    return step
