"""Fitting to the points of a photograph."""

from __future__ import annotations

from collections.abc import Mapping

from numpy.typing import ArrayLike

from ..fitting.photo.fit import PhotoFit, PhotoSettings, fit_points
from ..formats.model import builtin_model
from ..models.model import FaceModel
from ..progress import Progress, Work, finish


def fit_photo(
    points: Mapping[str, ArrayLike],
    image_size: tuple[int, int],
    settings: PhotoSettings | None = None,
    *,
    model: FaceModel | None = None,
) -> PhotoFit:
    """A head and a camera. Points are by name, in pixels from the top left corner; the size is width and height."""
    return finish(fit_photo_steps(points, image_size, settings, model=model))


def fit_photo_steps(
    points: Mapping[str, ArrayLike],
    image_size: tuple[int, int],
    settings: PhotoSettings | None = None,
    *,
    model: FaceModel | None = None,
) -> Work[PhotoFit]:
    """`fit_photo` as a generator of progress."""
    yield Progress(0, "Loading the model")
    return (yield from fit_points(points, image_size, model or builtin_model(), settings or PhotoSettings()))
