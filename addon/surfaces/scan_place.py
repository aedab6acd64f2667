"""Where a head's scan lay when it was fitted."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ..fitting.fitted_record import fitted_on_head, fitted_on_scan
from ..record import read_fit


def scan_to_head(head: Any) -> Array | None:
    """The matrix between the two objects' own coordinates, wherever they stand now. None if the head keeps none."""
    try:
        on_scan, on_head = fitted_on_scan(head) if read_fit(head).scan else {}, fitted_on_head(head)
    except InputError:
        return None
    if len(names := [name for name in on_head if name in on_scan]) < 4:
        return None
    source, target = (np.array([places[name] for name in names]) for places in (on_scan, on_head))
    matrix = np.eye(4)
    matrix[:3, :3] = np.linalg.lstsq(source - source.mean(0), target - target.mean(0), rcond=None)[0].T
    matrix[:3, 3] = target.mean(0) - matrix[:3, :3] @ source.mean(0)
    return matrix
