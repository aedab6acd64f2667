"""The starter library. It is generated from the FACS recipes: no person performed it."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.mesh import smoothstep
from ..models.arkit import ARKIT_NAMES
from .expressions import Presets
from .library import RATE, Entry
from .morph import Pose
from .motions import Motion

SUBJECTS = 40
_SIDE = np.array([name.endswith("Left") - name.endswith("Right") for name in ARKIT_NAMES])


def generated_entries(presets: Presets, identity_count: int) -> list[Entry]:
    units = {name: Pose.of(weights).weights for name, weights in presets.units.items()}
    entries = []
    for subject in range(SUBJECTS):
        rng = np.random.default_rng(subject)
        identity = rng.standard_normal(identity_count).clip(-2.5, 2.5)
        for label, recipe in presets.emotions.items():
            if recipe:
                added = [
                    (unit, most * rng.uniform(0.4, 1))
                    for unit, most in presets.variants[label].items()
                    if rng.random() < 0.35
                ]
                parts = np.array([amount * units[unit] for unit, amount in [*recipe.items(), *added]])
                entries.append(
                    Entry(f"Generated {subject + 1}", label, identity, _performed(parts, rng), generated=True)
                )
    return entries


def _performed(parts: Array, rng: np.random.Generator) -> Motion:
    """Rest, onset, apex, offset and rest. Each action unit keeps a time and a strength of its own."""
    count = len(parts)
    rest, onset, apex, offset = rng.uniform([0.25, 0.35, 0.4, 0.5], [0.35, 0.7, 0.9, 0.9])
    starts, ends = rest + rng.uniform(-0.08, 0.08, count), rest + onset + apex + rng.uniform(-0.12, 0.12, count)
    times = np.arange(round((ends.max() + offset + 0.15) * RATE) + 1)[:, None] / RATE
    envelopes = smoothstep(times, starts, starts + onset * rng.uniform(0.8, 1.2, count))
    envelopes *= smoothstep(times, ends + offset, ends)
    strengths = (
        rng.uniform(0.45, 1.05) * rng.uniform(0.8, 1.1, (count, 1)) * (1 + rng.normal(0, 0.06, (count, 1)) * _SIDE)
    )
    return Motion.still_headed(times[:, 0], (envelopes @ (strengths * parts)).clip(0, 1))
