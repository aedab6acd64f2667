"""How a morph gets from 0 to 1. Imports no mathematics, so that front ends can list them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

EASINGS: dict[str, Callable[[Any], Any]] = {
    "smooth": lambda t: t * t * (3 - 2 * t),
    "linear": lambda t: t,
    "in": lambda t: t * t,
    "out": lambda t: t * (2 - t),
}
