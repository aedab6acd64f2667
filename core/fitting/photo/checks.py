"""Name what is wrong with a photograph's points, before it can twist a face."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ...arrays import Array
from ...errors import InputError
from ...geometry.mesh import length
from ...models.template import FACE68, Template
from .solvers import Solution
from .views import View

FEWEST = 5
LEAST_SPAN = 8.0  # pixels
STRAY = 5.0  # standard deviations
MISPLACED = 7.0  # mm between two landmarks, beyond which noise cannot have exchanged them
_PARTS = {"jaw": 17, "right brow": 22, "left brow": 27, "nose": 36, "right eye": 42, "left eye": 48, "mouth": 68}


def checked_pixels(points: Mapping[str, ArrayLike], size: tuple[int, int], template: Template) -> Array:
    """The points as rows, if there are enough of them and all lie in the image."""
    if unknown := [name for name in points if name not in template.landmarks]:
        examples = ", ".join(list(template.landmarks)[:5])
        raise InputError(f"There is no landmark called {unknown[0]!r}. Use names such as {examples}.")
    try:
        pixels = np.array(list(points.values()), float).reshape(len(points), 2)
    except (TypeError, ValueError):
        pixels = np.full(1, np.nan)
    if not np.isfinite(pixels).all():
        raise InputError("Each point needs two finite coordinates, x and y. Correct or remove those that lack them.")
    if (count := len(set(template.vertices_of(tuple(points))))) < FEWEST:
        raise InputError(
            f"Too few points: a photograph needs at least {FEWEST} and has {count}. "
            "Mark the corners of the eyes and mouth and the nose tip."
        )
    if (span := np.ptp(pixels, axis=0).max()) < LEAST_SPAN:
        raise InputError(f"The points span only {span:.2g} pixels. Give them in pixels, not as shares of the image.")
    if (outside := _outside(pixels, size)).any():
        first, turned = outside.argmax(), not _outside(pixels, size[::-1]).any()
        remedy = "Are its width and height exchanged?" if turned else "Check its size, or leave those points out."
        raise InputError(
            f"The {size[0]} by {size[1]} image has {outside.sum()} of the points outside it, such as "
            f"{list(points)[first]} at ({pixels[first, 0]:.0f}, {pixels[first, 1]:.0f}). {remedy}"
        )
    spread = np.linalg.svd(pixels - pixels.mean(0), compute_uv=False)
    if spread[1] < 0.08 * spread[0]:
        raise InputError("The points lie nearly on one line. Add some away from it, such as the nose tip and the chin.")
    return pixels


def checked_view(usual: Array, pixels: Array) -> View:
    """The view of the mean face's points, unless their mirror image suits much better."""
    view, mirror = View.of(usual, pixels), View.of(usual * [-1, 1, 1], pixels)
    if mirror.misses.mean() < min(0.6 * view.misses.mean(), view.misses.mean() - 2, 10):
        quarter = abs(round(mirror.roll / (np.pi / 2)))
        raise InputError(
            (
                "The points have left and right swapped. Name them by the subject's own left and right.",
                "The points are a mirror image of a face on its side: x and y seem exchanged. Give x first.",
                "The points are a mirror image of a face upside down. Measure y from the top of the image down.",
            )[quarter]
        )
    if not np.median(view.misses) < 15:
        raise InputError("The points do not form a face: their order seems scrambled. Check their names and order.")
    return view


def strays(names: Sequence[str], solution: Solution) -> tuple[str, ...]:
    """The few points that the face cannot reach. More of them, or ones in each other's place, are an error."""
    camera, given, found = solution.estimate.camera, solution.energy.pixels, solution.projected
    scores = length(solution.energy.scores(solution.estimate))
    distances = cdist(given, found) * camera.distance / camera.focal
    # A robust cost, so that one stray point does not push a whole row of others along.
    places = linear_sum_assignment(np.log1p((distances / MISPLACED) ** 2))[1]
    own, other = distances.diagonal(), distances[np.arange(len(names)), places]
    exchanged = np.flatnonzero((np.minimum(own, own[places]) > MISPLACED) & (other < own / 2) & (scores > 0.7 * STRAY))
    if len(exchanged) >= 2:
        worst = int(exchanged[own[exchanged].argmax()])
        parts = ", ".join(dict.fromkeys(_part_of(names[index]) for index in exchanged))
        raise InputError(
            f"The points are out of order ({parts}): {names[worst]} lies where {names[places[worst]]} belongs. "
            "Check their names and order, and that left and right are the subject's own."
        )
    far, worst = np.flatnonzero((scores > STRAY) & (own > MISPLACED)), int(scores.argmax())
    if len(far) > len(names) // 10 or np.median(scores) > 2:
        raise InputError(f"The points do not form a face; {names[worst]} is furthest off. Check their names and order.")
    return tuple(names[index] for index in far)


def _outside(pixels: Array, size: tuple[int, ...]) -> Array:
    """Tools differ by up to a pixel about where the image begins."""
    return ((pixels < -1) | (pixels > np.add(size, 1))).any(1)


def _part_of(name: str) -> str:
    return next(part for part, end in _PARTS.items() if FACE68.index(name) < end) if name in FACE68 else name
