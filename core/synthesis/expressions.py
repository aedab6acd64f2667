"""Named expressions as ARKit weights, and their mixes. Imports no mathematics, so that a slider costs little."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from ..errors import InputError
from ..models.arkit import ARKIT_NAMES, sided_name

Weights: TypeAlias = Mapping[str, float]  # by ARKit name; a missing key is 0


@dataclass(frozen=True)
class Presets:
    units: Mapping[str, Weights]  # FACS action units
    emotions: Mapping[str, Mapping[str, float]]  # each as intensities of units
    variants: Mapping[str, Mapping[str, float]]  # the further units that some people add
    visemes: Mapping[str, Weights]

    @property
    def expressions(self) -> dict[str, Weights]:
        return {**{name: mixed(units, self.units) for name, units in self.emotions.items()}, **self.visemes}


# What people call the emotions.
_SYNONYMS = {
    "angry": "anger", "disgusted": "disgust", "afraid": "fear", "fearful": "fear", "happy": "happiness",
    "joy": "happiness", "smile": "happiness", "sad": "sadness", "surprised": "surprise", "sil": "neutral",
}  # fmt: skip


def sided(weights: Mapping[str, float]) -> dict[str, float]:
    """A name without its Left or Right sets both."""
    result: dict[str, float] = {}
    for text, weight in weights.items():
        name = sided_name(text) or text
        names = [key for key in (name, f"{name}Left", f"{name}Right") if key in ARKIT_NAMES]
        if not names:
            raise InputError(f"{text!r} is not an ARKit shape. Use names such as jawOpen or mouthSmileLeft.")
        result |= dict.fromkeys(names, float(weight))
    return result


def name_among(text: str, names: Mapping[str, object], what: str = "expression") -> str:
    """The name that is meant, whatever its case, and by a common synonym."""
    folded = {name.casefold(): name for name in names}
    wanted = text.strip().casefold()
    if found := (text in names and text) or folded.get(wanted) or folded.get(_SYNONYMS.get(wanted, "")):
        return found
    raise InputError(f"There is no {what} called {text!r}. Choose from {', '.join(names)}.")


def canonical_label(text: str) -> str:
    """One spelling for each label of a library."""
    label = " ".join(text.split()).casefold()
    return _SYNONYMS.get(label, label)


def mixed(amounts: Mapping[str, float], expressions: Mapping[str, Weights]) -> dict[str, float]:
    """The weighted sum, held to what a face can do."""
    total: dict[str, float] = {}
    for name, amount in amounts.items():
        for key, weight in expressions[name].items():
            total[key] = total.get(key, 0) + amount * weight
    total = {key: min(max(weight, 0), 1) for key, weight in total.items()}
    limits = {"mouthClose": total.get("jawOpen", 0)}  # any more pushes one lip through the other
    for side in ("Left", "Right"):
        limits |= dict.fromkeys((f"eyeSquint{side}", f"eyeWide{side}"), 1 - total.get(f"eyeBlink{side}", 0))
    return {key: held for key, weight in total.items() if (held := min(weight, limits.get(key, 1))) > 0}
