"""The prior on expression weights: few keys, alike on both sides, and near what the network saw."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.mesh import smoothstep

MOST_WEIGHT = 1.3  # a face may go further than the model's keys do
# Standard deviations. Kept small, so that an expression goes to the keys first, where an animator can read it.
MODE_SPREAD = 0.4
UNSEEN_KEYS = ("eyeLook", "mouthClose", "tongueOut")  # skin alone cannot tell these from the others


class ExpressionPrior:
    """The energy w'Hw/2 - target'w over the weights of `keys`, which end with a model's own `modes`."""

    def __init__(self, names: tuple[str, ...], guess: float, symmetry: float, sparsity: float, modes: int = 0) -> None:
        self._count, self._guess, self._sparsity = len(names) + modes, guess, sparsity
        self.named = np.flatnonzero([not name.startswith(UNSEEN_KEYS) for name in names])
        self.keys = np.r_[self.named, len(names) + np.arange(modes)]
        fitted = [names[key] for key in self.named]
        self.hessian = np.diag(np.repeat([guess, MODE_SPREAD**-2], [len(fitted), modes]))
        for left, name in enumerate(fitted):
            twin = name.removesuffix("Left") + "Right"
            if name.endswith("Left") and twin in fitted and name not in ("jawLeft", "mouthLeft"):
                pair = [left, fitted.index(twin)]
                self.hessian[np.ix_(pair, pair)] += symmetry * np.array([[1, -1], [-1, 1]])

    def target(self, guess: Array) -> Array:
        """A cost on each weight keeps a calm face's keys at zero; it is mostly waived where the guess saw the key."""
        guess = guess[self.named]
        pulls = self._guess * guess - self._sparsity * (1 - 0.85 * smoothstep(guess, 0.08, 0.3))
        return np.pad(pulls, (0, len(self.keys) - len(pulls)))

    def all_weights(self, fitted: Array) -> Array:
        weights = np.zeros(self._count)
        weights[self.keys] = fitted
        return weights
