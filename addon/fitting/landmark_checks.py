"""The core's judgement of points, quick enough for a panel."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ...core.errors import InputError
from ...core.fitting.evidence import given_marks
from ...core.fitting.photo.checks import checked_pixels, checked_view
from ...core.formats.model import builtin_model
from .landmark_names import usual_name
from .landmark_record import Place


def problem_of(places: Mapping[str, Place], image_size: tuple[int, int] | None = None) -> str:
    """What a fit would refuse in points in space, or in an image of this size; or nothing."""
    return _problem(tuple(places.items()), image_size)


@lru_cache(maxsize=8)
def _problem(items: tuple[tuple[str, Place], ...], image_size: tuple[int, int] | None) -> str:
    model, points = builtin_model(), {name: np.array(place) for name, place in items}
    try:
        if image_size:
            pixels = checked_pixels(points, image_size, model.template)
            checked_view(model.shape()[model.template.vertices_of(tuple(points))], pixels)
        else:
            given_marks(points, model)
    except InputError as error:
        return str(error)
    return ""


def other_side(name: str) -> str:
    """The landmark that is this one's mirror image."""
    model = builtin_model()
    names = tuple(model.template.landmarks)
    if name not in names:
        return name
    usual = model.shape()[model.template.vertices_of(names)]
    return usual_name(names[np.linalg.norm(usual - usual[names.index(name)] * [-1, 1, 1], axis=1).argmin()])
