"""Labelled motions, and new ones from their statistics (thesis 4.4.2 and 4.4.3)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from ..arrays import Array, freeze
from ..errors import InputError
from ..fitting.head import Head
from ..geometry.mesh import length
from ..models.model import FaceModel
from .expressions import name_among
from .identities import component_sizes, identity_in
from .motions import EXPRESSIVE, Motion
from .timing import Curve, registered

RATE = 30.0  # samples a second in a new motion


@dataclass(frozen=True, eq=False)
class Entry:
    subject: str
    label: str
    identity: Array  # in the library's model
    motion: Motion
    generated: bool = False  # made by a recipe, not performed by a person

    def __post_init__(self) -> None:
        freeze(self)

    @cached_property
    def curve(self) -> Curve:
        return registered(self.motion)


@dataclass(frozen=True, eq=False)
class Principal:
    """A PCA whose components are one standard deviation long."""

    mean: Array
    components: Array

    @classmethod
    def of(cls, rows: Array, scales: Array | float = 1.0) -> Principal:
        """`scales` weigh the columns. Each component points the way in which the mean grows."""
        mean = rows.mean(0)
        _, spreads, axes = np.linalg.svd((rows - mean) * scales, full_matrices=False)
        kept = spreads > 1e-6
        components = (spreads[kept, None] / np.sqrt(max(len(rows) - 1, 1))) * axes[kept] / scales
        lean = components @ mean + 1e-9 * components.sum(1)
        return cls(mean, components * np.where(lean < 0, -1, 1)[:, None])

    def at(self, leading: ArrayLike, seed: int | None) -> Array:
        """With a seed, the components after the leading ones are random. Surplus values have no effect."""
        given = np.array(leading, float).ravel()[: len(self.components)]
        if not np.isfinite(given).all() or (seed or 0) < 0:
            raise InputError("Components must be finite numbers, and a seed 0 or more. Correct them.")
        scores = np.zeros(len(self.components)) if seed is None else random_scores(seed, len(self.components))
        scores[: len(given)] = given
        return self.mean + scores @ self.components


def random_scores(seed: int, count: int) -> Array:
    """The first ones do not depend on `count`, so sliders can show them."""
    return np.random.default_rng(seed).standard_normal(count).clip(-2.5, 2.5)


@dataclass(frozen=True, eq=False)
class MotionLibrary:
    model: FaceModel
    entries: Sequence[Entry]
    _spaces: dict[str, Principal] = field(default_factory=dict, init=False, repr=False)

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(entry.label for entry in self.entries))

    def performances(self, label: str) -> list[Entry]:
        """People's takes where there are any; only otherwise the generated ones."""
        label = name_among(label, dict.fromkeys(self.labels), "motion")
        return _preferred([entry for entry in self.entries if entry.label == label])

    def curve_space(self, label: str) -> Principal:
        entries = self.performances(label)
        if entries[0].label not in self._spaces:
            rows = np.array([(entry.curve.weights * EXPRESSIVE).ravel() for entry in entries])
            self._spaces[entries[0].label] = Principal.of(rows)
        return self._spaces[entries[0].label]

    @cached_property
    def identity_space(self) -> Principal:
        people = {entry.subject: entry.identity for entry in _preferred(self.entries, least=2)}
        return Principal.of(np.array(list(people.values())), component_sizes(self.model))

    def motion(self, label: str, components: ArrayLike = (), seed: int | None = None) -> Motion:
        """The mean motion, moved along its first components. A seed also borrows one performer's pace."""
        entries, space = self.performances(label), self.curve_space(label)
        weights = space.at(components, seed).reshape(len(entries[0].curve.times), -1).clip(0, 1)
        times = np.mean([entry.curve.times for entry in entries], 0)
        if seed is not None:
            times = (times + entries[np.random.default_rng(seed).integers(len(entries))].curve.times) / 2
        times = times + 1e-6 * np.arange(len(times))
        even = np.arange(max(round(times[-1] * RATE), 1) + 1) / RATE
        return Motion.still_headed(even, PchipInterpolator(times, weights)(np.minimum(even, times[-1])))

    def identity(self, components: ArrayLike = (), seed: int | None = None) -> Array:
        """A new face, as weights of the library's model."""
        return self.identity_space.at(components, seed)

    def nearest(self, head: Head, label: str) -> Entry:
        """The performance of the subject most like this head, each component weighed by its variability."""
        entries = self.performances(label)
        offsets = np.array([entry.identity for entry in entries]) - identity_in(self.model, head)
        return entries[int(length(offsets * component_sizes(self.model)).argmin())]


def _preferred(entries: Sequence[Entry], least: int = 1) -> list[Entry]:
    performed = [entry for entry in entries if not entry.generated]
    return performed if len({entry.subject for entry in performed}) >= least else list(entries)
