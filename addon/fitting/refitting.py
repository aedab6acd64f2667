"""Give a fitted head a new fit. Only the difference between the two fits is written, so the artist's work stays."""

from __future__ import annotations

import math
import zlib
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ...core import api
from ...core.arrays import Array
from ...core.fitting.colours import distance_colours
from ...core.progress import Progress, Work
from ..heads import UNSEEN_DISTANCE, checked_model, exchange, matrix_of, record_of
from ..meshes import TO_BLENDER, write_array
from ..record import DISTANCE_COLOURS, DISTANCE_VALUES, RESIDUAL_KEY, read_fit, read_record, write_record
from ..scene import check_editable
from .fitted_record import fitted_on_head, fitted_on_scan, fitted_shapes, write_fitted
from .landmark_names import SETS
from .landmark_record import Points, moved

_ON_SCAN = 1e-4  # metres, within which a head counts as not moved


def remember(head: Any, fit: api.Fit, scan: Any, to_world: Any) -> None:
    """`to_world` is the scan's matrix as it was when the scan was read."""
    found = fit.landmarks
    world = {name: found[name] for name in SETS["all"] if name in found}
    on_scan, on_head = (Points(moved(m.inverted_safe(), world)) for m in (to_world, matrix_of(fit.placement)))
    write_fitted(head, scan, on_scan, on_head, _packed(fit))


def remembering_steps(fit: api.Fit) -> Work[api.Fit]:
    """Do the slow part of `remember` ahead, so that writing the head does not hold the window."""
    yield Progress(1, "Keeping the fit")
    _packed(fit)
    return fit


@lru_cache(maxsize=1)
def _packed(fit: api.Fit) -> bytes:
    return zlib.compress(_shapes(fit).tobytes(), 1)


def shapes_before(head: Any) -> Array:
    """Those of its last fit, if the head can take another."""
    model = checked_model(head)
    check_editable(head)
    try:
        shapes = np.frombuffer(zlib.decompress(fitted_shapes(head)), "<f4")
        return shapes.reshape(len(model.key_names) + 2, len(head.data.vertices), 3)
    except (TypeError, ValueError, zlib.error) as error:
        raise api.InputError(f'The fit stored with "{head.name}" is damaged. Fit its scan again.') from error


def refit(head: Any, fit: api.Fit, scan: Any, to_world: Any) -> None:
    before, record, earlier = shapes_before(head), read_record(head), read_fit(head)
    blocks, stored, after = head.data.shape_keys.key_blocks, record_of(fit, scan), _shapes(fit)
    if _lies_on(head, scan):
        head.matrix_world = scan.matrix_world @ to_world.inverted_safe() @ matrix_of(fit.placement)
    if all(abs(blocks[name].value - weight) < 1e-5 for name, weight in earlier.weights.items()):
        for name, weight in stored.weights.items():
            blocks[name].value = weight
    swaps = {name: (before[row], after[row]) for row, name in enumerate((*fit.head.key_names, RESIDUAL_KEY), 1)}
    exchange(head.data, after[0] - before[0], swaps)
    _update_distances(head.data, fit.distances)
    write_record(head, replace(record, identity=fit.head.identity.tolist(), fit=stored))
    remember(head, fit, scan, to_world)


def _shapes(fit: api.Fit) -> Array:
    """The neutral face, then the offsets of each key and of the residual, in Blender's frame."""
    return TO_BLENDER(np.concatenate([[fit.head.neutral], fit.head.keys, [fit.residual]])).astype("<f4")


def _lies_on(head: Any, scan: Any) -> bool:
    """Whether the head is where its fit put it. One that was moved aside or animated is the artist's to place."""
    own = fitted_on_head(head)
    found = moved(head.matrix_world.inverted_safe() @ scan.matrix_world, fitted_on_scan(head))
    return all(math.dist(place, found[name]) < _ON_SCAN for name, place in own.items())


def _update_distances(mesh: Any, distances: Array) -> None:
    """Unless the artist has removed or converted them."""
    colours = np.column_stack([distance_colours(distances), np.ones(len(distances))])
    for name, kind, field, values in (
        (DISTANCE_VALUES, "FLOAT", "value", np.nan_to_num(distances, nan=UNSEEN_DISTANCE)),
        (DISTANCE_COLOURS, "BYTE_COLOR", "color_srgb", colours),
    ):
        if (attribute := mesh.attributes.get(name)) and (attribute.domain, attribute.data_type) == ("POINT", kind):
            write_array(attribute.data, field, values)
