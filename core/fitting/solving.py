"""Explain registered shapes by few keys with weights from 0 to 1, and find the face that they rest at."""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, minimize

from ..arrays import Array
from ..geometry.solvers import boxed_minimum
from ..models.arkit import LIP_PARTING
from .expression import ExpressionPrior

DEAD_WEIGHT = 0.18  # a key of ordinary size comes into play once it would take this weight
RIDGE = 0.08  # keeps keys that look alike from trading large weights
SYMMETRY = 0.1
ANCHOR = 0.02  # holds the resting face near the one that was fitted


class KeySolver:
    def __init__(self, names: tuple[str, ...], keys: Array, importance: Array) -> None:
        """`keys` is (keys, vertices, 3), with an `importance` for each vertex."""
        self._prior = ExpressionPrior(names, guess=0, symmetry=1, sparsity=0)
        self._names = [names[key] for key in self._prior.keys]
        flat = keys[self._prior.keys].reshape(len(self._names), -1)
        self._projection = (flat * importance.repeat(3).astype(np.float32)).T
        self._gram = (flat @ self._projection).astype(float)
        self._sizes = np.diag(self._gram)
        # Costs grow more slowly than size, so that one large key is preferred to several small ones.
        tempered = self._sizes**0.4 * np.median(self._sizes) ** 0.6
        tempered = np.minimum(tempered, self._sizes) * [
            0.25 if name.startswith(("eyeBlink", "browInnerUp")) else 1 for name in self._names
        ]
        self._regular = RIDGE * np.diag(tempered) + SYMMETRY * self._prior.hessian * np.sqrt(
            np.outer(tempered, tempered)
        )
        self._costs = DEAD_WEIGHT * tempered

    def projected(self, offsets: Array) -> Array:
        """All that matters here of a shape's offsets from the neutral face."""
        return offsets.ravel().astype(np.float32) @ self._projection

    def weights(self, projection: Array) -> Array:
        """Sparse, then solved again on the keys in play, so that sparsity does not shrink them."""
        count, hessian = len(self._names), self._gram + self._regular
        box = np.zeros(count), np.ones(count), np.ones(count, bool)
        first = boxed_minimum(hessian, projection - self._costs, *box)
        waived = first / (first + 0.1)
        return self._prior.all_weights(boxed_minimum(hessian, projection - self._costs * (1 - waived), *box))

    def rest(self, projections: Array) -> Array:
        """The signed weights of the face from which these shapes take the least key weight to reach.

        A take cannot tell a held expression from the person's own face, so the move is limited; lips stay shut.
        """
        frames, count = projections.shape
        roots = np.sqrt(self._sizes)
        scale = roots / roots.mean()  # unknowns of like stiffness
        gram, regular = (matrix / np.outer(roots, roots) for matrix in (self._gram, self._regular))
        targets, costs = projections / roots / roots.mean(), self._costs / roots / roots.mean()

        def energy(flat: Array) -> tuple[float, Array]:
            rest, weights = flat[:count] / np.sqrt(frames), flat[count:].reshape(frames, count)
            total = weights + rest
            slope, own = total @ gram - targets, weights @ regular + costs
            anchor = ANCHOR * frames * rest
            value = (total * (slope - targets)).sum() / 2 + (weights * (own + costs)).sum() / 2 + anchor @ rest / 2
            return value, np.r_[(slope.sum(0) + anchor) / np.sqrt(frames), (slope + own).ravel()]

        limits = np.array(
            [
                0.15 if name == "jawOpen" else 0.0 if name in LIP_PARTING else 0.15 if "Blink" in name else 0.6
                for name in self._names
            ]
        )
        reach = limits * scale * np.sqrt(frames)
        bounds = Bounds(
            np.r_[-reach, np.zeros(frames * count)],
            np.r_[reach * [name not in LIP_PARTING for name in self._names], np.tile(scale, frames)],
        )
        found = minimize(
            energy, np.zeros((frames + 1) * count), jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 150}
        )
        return self._prior.all_weights(found.x[:count] / np.sqrt(frames) / scale)
