"""A sizing system as it is handed on, and the size that it gives to somebody new."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, freeze
from .covering import sizes_given, strains
from .measurements import Measurement


@dataclass(frozen=True)
class Match:
    size: str | None  # None if no size fits
    nearest: str
    ranges: Mapping[str, tuple[float, float]]  # the person's least and most of each measurement, mm
    excess: Mapping[str, float]  # mm by which measurements leave the nearest size's box

    def summary(self) -> list[str]:
        spans = {name: dict.fromkeys(f"{end:.1f}" for end in ends) for name, ends in self.ranges.items()}
        notes = {name: f" ({excess:.1f} mm outside)" for name, excess in self.excess.items()}
        return [
            f"{self.size} fits" if self.size else f"No size fits; the nearest is {self.nearest}",
            *(f"{name}: {' to '.join(ends)} mm{notes.get(name, '')}" for name, ends in spans.items()),
        ]


@dataclass(frozen=True, eq=False)
class SizeSystem:
    measurements: tuple[Measurement, ...]
    tolerances: Array  # mm; the whole side of a box
    centres: Array  # (sizes, measurements) mm
    moving: bool  # whether it was made for faces in motion

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def names(self) -> list[str]:
        return [f"Size {index + 1}" for index in range(len(self.centres))]

    def match(self, rows: Array) -> Match:
        """For one person's measurements, (points, measurements)."""
        least, most = rows.min(0), rows.max(0)
        person = self.centres, least[None], most[None], self.tolerances
        nearest, names = int(strains(*person).argmin()), [one.name for one in self.measurements]
        excess = np.maximum(most - self.centres[nearest], self.centres[nearest] - least) - self.tolerances / 2
        fits = sizes_given(*person)[0] >= 0
        return Match(
            self.names[nearest] if fits else None,
            self.names[nearest],
            {name: (float(low), float(high)) for name, low, high in zip(names, least, most, strict=True)},
            {} if fits else {name: float(over) for name, over in zip(names, excess, strict=True) if over > 0},
        )
