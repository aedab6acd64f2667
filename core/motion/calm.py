"""Which frames of a take show the face at rest.

Shape alone cannot say whether brows were raised in one frame or lowered in another, but most takes begin at rest.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..geometry.mesh import length
from ..models.arkit import ARKIT_NAMES

SAME_FACE, SAME_SHARE = 0.35, 0.1  # frames differ by noise up to so many mm, or this share of the take's range
MOST_EXPRESSION = 0.25  # in weight, as the network reads an end against the rest of the take
_LASTING = np.array([not name.startswith(("eyeBlink", "eyeLook")) for name in ARKIT_NAMES])


def calmness(shapes: Array, areas: Array, readings: Sequence[Array | None]) -> Array:
    """From 0 to 1 for each frame, by its likeness to an end that is at rest. All are 1 if neither end is."""
    rows = (shapes * np.sqrt(areas / areas.sum(), dtype=np.float32)[:, None]).reshape(len(shapes), -1)
    read = np.array([reading[_LASTING] for reading in readings if reading is not None]).reshape(-1, _LASTING.sum())
    found: list[tuple[float, Array]] = []
    for order, reading in ((slice(None), readings[0]), (slice(None, None, -1), readings[-1])):
        if reading is not None and (likeness := _likeness_to_first(rows[order])) is not None:
            expression = length((reading[_LASTING] - np.percentile(read, 20, 0)).clip(0))
            if expression < MOST_EXPRESSION:
                found.append((float(expression) + 0.1 * len(found), likeness[order]))  # in doubt, the start
    return min(found, key=lambda end: end[0])[1] if found else np.ones(len(shapes))


def _likeness_to_first(rows: Array) -> Array | None:
    """Only if the take comes back to its first frame, lingers there, or leads away from it and never past it."""
    moves = rows - rows[0]
    distances = length(moves)
    near = max(SAME_FACE, SAME_SHARE * distances.max())
    if distances.max() <= 1.5 * near:
        return None
    leaving = int(np.argmax(distances > 1.5 * near))
    lingers = leaving > 3 and distances[:4].max() < near / 2
    if distances[-1] < near or lingers or (moves @ moves[leaving]).min() > -near * distances[leaving]:
        return np.exp(-((distances / near) ** 4) / 2)
    return None
