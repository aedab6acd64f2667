"""Finish blinks. A shut lid lies so near the eyeball that a scan shows only part of its travel."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..models.eyes import SIDES, lid_openings
from .take import Take

LONGEST = 0.4  # seconds
LEAST = 0.25  # of the key's weight


def with_whole_blinks(take: Take) -> Take:
    """Where both lids dip briefly, deepen the dip until they meet."""
    head, weights = take.head, take.weights.copy()
    keys = [head.key_names.index(f"eyeBlink{side.title()}") for side in SIDES]
    span = round(LONGEST * take.fps / 2) * 2 + 1
    dips = weights[:, keys] - ndimage.grey_opening(weights[:, keys], (span, 1), mode="nearest")
    both, openings = dips.min(1), lid_openings(head.template)
    for (frames,) in ndimage.find_objects(ndimage.label(both > LEAST / 5)[0]):
        peak = frames.start + int(both[frames].argmax())
        if both[peak] > LEAST and 0 < peak < len(take) - 1:
            left_open = (openings @ take.posed(peak))[:, 1].clip(0)
            travel = [-(openings @ head.keys[key])[eye, 1] for eye, key in enumerate(keys)]
            weights[frames, keys] += (dips[frames] / dips[peak]).clip(0, 1) * left_open / travel
    return replace(take, weights=np.minimum(weights, 1))
