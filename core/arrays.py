"""Array types, and the freezing that makes values immutable."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def freeze(value: object) -> None:
    """Replace the array fields of a frozen dataclass by read-only views."""
    for name, field in list(vars(value).items()):
        if isinstance(field, np.ndarray):
            view = field.view()
            view.flags.writeable = False
            object.__setattr__(value, name, view)
