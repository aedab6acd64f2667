"""Name an expression by how it moves the landmarks at its apex, with a Gaussian for each label (thesis 4.4.4)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from ..arrays import Array
from ..fitting.expression import UNSEEN_KEYS
from ..geometry.mesh import length
from ..models.arkit import ARKIT_NAMES
from ..models.template import FACE68
from ..motion.take import Take
from .library import MotionLibrary
from .motions import EXPRESSIVE, Motion

NEUTRAL = "neutral"
STRENGTHS = np.array([0.3, 0.45, 0.65, 0.85, 1.1, 1.4, 1.8])  # of a label's usual apex
# What a label's few examples leave out: each of its keys may be missing or doubled, and any other may join in.
OWN_KEYS, OTHER_KEYS = 0.3, 0.3
WEIGHT_ERROR = 0.04
TRACKED_ERROR, STILL_ERROR = 0.25, 0.6  # mm at a landmark. A still's neutral face is only a guess.
LEAST_APEX = 0.25  # in weight


@dataclass(frozen=True)
class Recognition:
    likelihoods: Mapping[str, float]  # by label, the likeliest first; they sum to 1
    time: float  # of the apex, in seconds

    @property
    def label(self) -> str:
        return next(iter(self.likelihoods))

    def summary(self) -> str:
        return ", ".join(f"{label} {share:.0%}" for label, share in self.likelihoods.items() if share >= 0.005)


class Recognizer:
    """Weights stand for the landmark moves that they give the mean face, so every model and recording is read alike."""

    def __init__(self, library: MotionLibrary) -> None:
        model = library.model
        marks = model.at(model.template.vertices_of(FACE68[17:]))
        moves = marks.derivatives(np.zeros(model.identity_count), model.weights())[1][:, :, : len(ARKIT_NAMES)]
        self._by_key = moves.reshape(-1, len(ARKIT_NAMES)).astype(float)
        self._read = EXPRESSIVE & [not name.startswith(UNSEEN_KEYS) for name in ARKIT_NAMES]
        self._to_moves = np.linalg.qr(self._by_key[:, self._read])[1].T
        self._labels = list(dict.fromkeys([NEUTRAL, *library.labels]))
        self._gaussians: dict[float, list[list[tuple[Array, Array]]]] = {TRACKED_ERROR: [], STILL_ERROR: []}
        for label in self._labels:
            apexes = [self._apex(entry.motion)[1] for entry in library.entries if entry.label == label]
            for error, classes in self._gaussians.items():
                classes.append(self._class_of(np.array(apexes or [np.zeros(len(self._to_moves))]), error))

    def of_pose(self, weights: Array) -> Recognition:
        return self._recognized(weights[self._read], 0.0, STILL_ERROR)

    def of_motion(self, motion: Motion) -> Recognition:
        """By its strongest moment, against its calmest."""
        time, weights = self._apex(motion)
        return self._recognized(weights, time, TRACKED_ERROR)

    def of_take(self, take: Take) -> Recognition:
        """Surer than by its curves alone, for the correctives count too."""
        return self.of_motion(self._as_moved(take))

    def episodes(self, source: Motion | Take) -> list[Recognition]:
        """Each apex of a long motion that shows an expression."""
        from scipy.signal import find_peaks  # half a second to import

        motion = self._as_moved(source) if isinstance(source, Take) else source
        weights = self._from_rest(motion)
        apart = max(round(0.5 * motion.rate), 1)
        peaks = find_peaks(np.pad(length(weights), 1), prominence=LEAST_APEX, distance=apart)[0] - 1
        found = (self._recognized(weights[peak], float(motion.times[peak]), TRACKED_ERROR) for peak in peaks)
        return [recognition for recognition in found if recognition.label != NEUTRAL]

    def _as_moved(self, take: Take) -> Motion:
        """The take's weights, changed as little as will move the mean face's landmarks as its own move."""
        marks, by_key = take.head.template.vertices_of(FACE68[17:]), self._by_key
        shapes = np.r_[take.head.keys[:, marks], take.correctives[:, marks]].reshape(-1, len(by_key))
        extra = np.c_[take.weights, take.corrective_weights] @ shapes - take.weights @ by_key.T
        by_key = by_key * [not name.startswith(UNSEEN_KEYS) for name in ARKIT_NAMES]
        added = np.linalg.solve(by_key.T @ by_key + np.eye(len(ARKIT_NAMES)), by_key.T @ extra.T).T
        return Motion.still_headed(np.arange(len(take)) / take.fps, take.weights + added)

    def _from_rest(self, motion: Motion) -> Array:
        """A take's neutral face is a guess, so its calmest moment counts as rest. One that never is calm has none."""
        weights = motion.weights[:, self._read]
        sizes = length(weights)
        return weights - weights[sizes.argmin()] * (sizes.min() < max(0.6 * sizes.max(), 2 * LEAST_APEX))

    def _apex(self, motion: Motion) -> tuple[float, Array]:
        weights = self._from_rest(motion)
        sizes = length(weights)
        peak = sizes.argmax()
        near = (sizes >= 0.85 * sizes[peak]) & (weights @ weights[peak] >= 0.9 * sizes * sizes[peak])
        return float(motion.times[peak]), weights[near].mean(0)

    def _class_of(self, apexes: Array, error: float) -> list[tuple[Array, Array]]:
        """The mean and the covariance's Cholesky factor at each strength."""
        mean, to_moves = apexes.mean(0), self._to_moves
        keys = np.array(ARKIT_NAMES)[self._read]
        stems = np.array([name.removesuffix("Left").removesuffix("Right") for name in keys])
        together = 0.8 * (stems[:, None] == stems) + 0.2 * np.eye(len(keys))  # the two sides mostly go together
        spreads = np.hypot(OWN_KEYS * mean, OTHER_KEYS)
        variety = (apexes - mean).T @ (apexes - mean) / len(apexes) + together * np.outer(spreads, spreads)
        floor = WEIGHT_ERROR**2 * to_moves.T @ to_moves + error**2 * np.eye(len(keys))
        return [
            (
                strength * mean @ to_moves,
                linalg.cholesky(strength**2 * to_moves.T @ variety @ to_moves + floor, lower=True),
            )
            for strength in (STRENGTHS if mean.any() else STRENGTHS[:3])
        ]

    def _recognized(self, weights: Array, time: float, error: float) -> Recognition:
        moves = weights @ self._to_moves

        def log_density(mean: Array, factor: Array) -> float:
            score = linalg.solve_triangular(factor, moves - mean, lower=True)
            return float(-(score @ score) / 2 - np.log(np.diag(factor)).sum())

        logs = [
            special.logsumexp([log_density(*part) for part in parts], b=1 / len(parts))
            for parts in self._gaussians[error]
        ]
        shares = special.softmax(logs)
        return Recognition({self._labels[index]: float(shares[index]) for index in np.argsort(-shares)}, time)
