"""The choices of a designer. Imports no mathematics, so that front ends can check them at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError

MOST_SIZES, MOST_MEASUREMENTS = 100, 16
METHODS = ("best", "greedy")
HEADS = ("solved", "mean", "nearest")
SEALS = ("half", "nasal")


@dataclass(frozen=True)
class MaskSettings:
    """Lengths are in mm. Cushion and port default to what suits the seal."""

    seal: str = "half"
    clearance: float = 4.0
    wall: float = 2.0
    cushion: float | None = None  # its width, seen from the front
    port: float | None = None  # its inner diameter

    def __post_init__(self) -> None:
        _check_choice("seal", self.seal, SEALS)
        for name, low, high in (("clearance", 0, 20), ("wall", 0.5, 5), ("cushion", 3, 15), ("port", 2, 50)):
            _check_range(name, getattr(self, name), low, high)


@dataclass(frozen=True)
class SizeSettings:
    sizes: int | None = 3  # None: as many as hold everyone
    method: str = "best"  # or the thesis's "greedy"
    seconds: float = 10.0  # at most, for the exact solver
    head: str = "solved"  # the representative that stands for a size and carries its mask
    mask: MaskSettings | None = None

    def __post_init__(self) -> None:
        _check_choice("method", self.method, METHODS)
        _check_choice("head", self.head, HEADS)
        _check_range("sizes", self.sizes, 1, MOST_SIZES)
        _check_range("seconds", self.seconds, 0, 86400)


def _check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{value!r} is no {name}. Choose from {', '.join(choices)}.")


def _check_range(name: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise InputError(f"{value:g} is out of range for {name}. Choose from {low:g} to {high:g}.")
