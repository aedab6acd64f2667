"""The colours that show a head's distance to its scan."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

# Distance in mm -> sRGB. Brightness changes with hue, so that the scale also reads without colour vision.
DISTANCE_SCALE = {0.0: (0.25, 0.5, 0.9), 0.25: (0.4, 0.8, 0.75), 0.5: (0.98, 0.9, 0.3), 1.0: (0.85, 0.15, 0.1)}
UNSEEN = (0.6, 0.6, 0.6)


def distance_colours(distances: Array) -> Array:
    """sRGB from 0 to 1 for each distance; grey for NaN."""
    stops = np.array(list(DISTANCE_SCALE.values()))
    colours = np.stack([np.interp(distances, list(DISTANCE_SCALE), channel) for channel in stops.T], 1)
    return np.where(np.isnan(distances)[:, None], UNSEEN, colours)
