"""Take jitter out of curves and leave their events in.

Abrevaya's spatiotemporal model (eq. 2) keeps the lowest fifth of a take's DCT coefficients, which flattens
blinks. Here the DCT is taken over short sliding windows, and a coefficient stays if it stands above the
curve's own noise. The thesis's smoothness term (eq. 4.5) is diagonal in that basis, and is applied there.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import dct, idct
from scipy.interpolate import PchipInterpolator

from ..arrays import Array

WINDOW = 16  # frames
THRESHOLD = 2.5  # in standard deviations of the noise, at a smoothing of 1
STIFFNESS = 0.03  # the thesis's w_T, likewise


def filled(curves: Array, known: Array, count: int) -> Array:
    """Rows for all `count` frames from those at `known`: no overshoot between them, and held beyond them."""
    if len(known) == 1:
        return np.repeat(curves, count, 0)
    return PchipInterpolator(known, curves)(np.arange(count).clip(known[0], known[-1]))


def smoothed(curves: Array, smoothing: float | Array, most_noise: float | Array, moving: Array | None = None) -> Array:
    """Each column on its own. Its noise is judged where `moving` is set, as a key at rest shows none.

    Very fast motion looks like noise, so no more than `most_noise` is believed.
    """
    count = len(curves)
    if not np.any(smoothing) or count < 5 or not curves.size:
        return curves
    bends = np.abs(np.diff(curves, 4, axis=0)) / np.sqrt(70)  # of unit variance for white noise of unit variance
    judged = np.ones(bends.shape, bool) if moving is None else moving[2:-2]
    noise = np.array(
        [np.median(column[rows]) / 0.674 if rows.any() else 0 for column, rows in zip(bends.T, judged.T, strict=True)]
    )

    noise = np.minimum(noise, most_noise)
    smoothing = np.reshape(smoothing, (-1, 1))
    padded = np.pad(curves, ((WINDOW - 1, WINDOW - 1), (0, 0)), "reflect", reflect_type="odd")
    spectra = dct(sliding_window_view(padded, WINDOW, 0), norm="ortho")
    gain = np.maximum(1 - (THRESHOLD * smoothing * noise[:, None]) ** 2 / np.maximum(spectra**2, 1e-30), 0)
    gain[..., 0] = 1
    gain /= 1 + STIFFNESS * smoothing**2 * (2 - 2 * np.cos(np.pi * np.arange(WINDOW) / WINDOW))
    windows, taper = idct(spectra * gain, norm="ortho"), np.hanning(WINDOW + 2)[1:-1]
    total = sum(taper[k] * windows[WINDOW - 1 - k : WINDOW - 1 - k + count, :, k] for k in range(WINDOW))
    return total / taper.sum()
