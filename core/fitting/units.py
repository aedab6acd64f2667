"""Which unit a scan is in, judged by the size of its face."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
_WORDS = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "in": "inches"}
# A face's size against the mean adult's. Adults vary by about 4%.
EVIDENT = (0.84, 1.17)
POSSIBLE = (0.55, 1.4)  # infants to giants


@dataclass(frozen=True)
class Unit:
    name: str | None  # None for an arbitrary scale: the head then gets the mean adult's size
    millimetres: float  # in one unit of the scan
    guessed: bool

    @property
    def description(self) -> str:
        if self.name is None:
            return "Unit: none fits, real size unknown"
        return f"Unit: {_WORDS[self.name]} ({'guessed' if self.guessed else 'given'})"


def unit_of(apparent: float, given: str | None) -> Unit:
    """`apparent` is the millimetres in one unit of the scan if its face is of ordinary size."""
    nearest = min(MILLIMETRES, key=lambda name: abs(np.log(MILLIMETRES[name] / apparent)))
    evident = EVIDENT[0] < MILLIMETRES[nearest] / apparent < EVIDENT[1]
    if given is None:
        return Unit(nearest, MILLIMETRES[nearest], True) if evident else Unit(None, apparent, True)
    size = MILLIMETRES[given] / apparent
    if not POSSIBLE[0] < size < POSSIBLE[1]:
        hint = f"The scan seems to be in {_WORDS[nearest]}: choose that, or leave" if evident else "Leave"
        raise InputError(
            f"In {_WORDS[given]} this face would be {size:.3g} times life size. {hint} the unit automatic."
        )
    return Unit(given, MILLIMETRES[given], False)
