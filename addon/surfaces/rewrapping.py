"""A head with the built-in mesh again on a wrapped one, with its keys, its place and its take."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from mathutils import Matrix

from ...core import api
from ...core.arrays import Array
from ...core.fitting.own import own_offsets
from ...core.fitting.units import Unit
from ...core.progress import Progress, Work
from ..fitting.refitting import remember, remembering_steps, shapes_before
from ..heads import add_distances, add_key, head_of, new_head_object, offsets_of
from ..meshes import TO_BLENDER, TO_CORE, read_array
from ..models import load
from ..record import DISTANCE_VALUES, Record, read_fit, read_record, write_record
from .scan_place import scan_to_head

_PLACE = (
    *("parent", "parent_type", "parent_bone", "matrix_parent_inverse", "rotation_mode", "location", "scale"),
    *("rotation_euler", "rotation_quaternion", "rotation_axis_angle"),
    *("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale"),
)


@dataclass(frozen=True, eq=False)
class Shapes:
    head: api.Head
    others: dict[str, Array]  # the offsets of the keys besides the 52
    distances: Array | None
    fitted: api.Fit | None  # before any sculpting, as Refit needs it


def shapes_of(obj: Any) -> Shapes:
    head, stored, distances = head_of(obj), obj.data.attributes.get(DISTANCE_VALUES), None
    others = {key.name: offsets_of(key) for key in obj.data.shape_keys.key_blocks[1:] if key.name not in head.key_names}
    if stored and (stored.domain, stored.data_type) == ("POINT", "FLOAT"):
        values = read_array(stored.data, "value", 1).ravel()
        distances = np.where(values < 0, np.nan, values)
    return Shapes(head, others, distances, _as_fitted(obj, head))


def carried_steps(shapes: Shapes, model_name: str) -> Work[Shapes]:
    yield Progress(0, "Loading the model")
    model, head = load(model_name), shapes.head
    if model.own is None:
        raise api.InputError(f'"{model_name}" has the built-in mesh. Wrap your mesh first, or choose its model.')
    yield Progress(0.2, "Carrying the shape keys")
    still = _fit_of(head, {}, np.zeros_like(head.neutral))  # a fit is what carries distances
    fit = api.wrapped(still if shapes.distances is None else replace(still, distances=shapes.distances), model)
    yield Progress(0.5, "Carrying the shape keys")
    fitted = shapes.fitted and api.wrapped(shapes.fitted, model)
    others: dict[str, Array] = {}
    for name, offsets in shapes.others.items():
        yield Progress(0.8 + 0.2 * len(others) / len(shapes.others), "Carrying the shape keys")
        others[name] = own_offsets(model, offsets[None])[0]
    if fitted:
        yield from remembering_steps(fitted)
    return Shapes(fit.head, others, None if shapes.distances is None else fit.distances, fitted)


def new_twin(original: Any, shapes: Shapes) -> Any:
    """Not yet linked to a collection."""
    record, head = read_record(original), shapes.head
    obj = new_head_object(f"{original.name} on {head.model_name}", head)
    for name, offsets in shapes.others.items():
        add_key(obj, name, head.neutral + offsets)
    if shapes.distances is not None:
        add_distances(obj.data, shapes.distances)
    for name in (*_PLACE, "facewright_person"):
        setattr(obj, name, getattr(original, name))
    keys, actions = original.data.shape_keys, _copy_action(original, obj)
    if keys:
        _copy_values(keys, obj.data.shape_keys)
        actions |= _copy_action(keys, obj.data.shape_keys)
    write_record(obj, _record_for(record, head, actions))
    if record.fit and shapes.fitted and (matrix := scan_to_head(original)) is not None:
        remember(obj, shapes.fitted, record.fit.scan, Matrix(matrix.tolist()))
    return obj


def _as_fitted(obj: Any, head: api.Head) -> api.Fit | None:
    try:
        weights, shapes = read_fit(obj).weights, TO_CORE(shapes_before(obj)).astype(np.float32)
    except api.InputError:
        return None
    return _fit_of(replace(head, neutral=shapes[0], keys=shapes[1:-1]), weights, shapes[-1])


def _fit_of(head: api.Head, weights: dict[str, float], residual: Array) -> api.Fit:
    """In the object's own coordinates."""
    values = np.array([weights.get(name, 0.0) for name in head.key_names])
    return api.Fit(head, values, residual, TO_BLENDER, Unit("m", 1000, False), np.zeros(len(residual)), 0, 1)


def _copy_values(source: Any, target: Any) -> None:
    for key in target.key_blocks[1:]:
        if old := source.key_blocks.get(key.name):
            key.slider_min = -10  # Blender keeps each end on its own side of the other
            key.slider_max, key.slider_min = old.slider_max, old.slider_min
            key.value, key.mute = old.value, old.mute


def _copy_action(source: Any, target: Any) -> dict[Any, Any]:
    """A copy, so that each head can be edited alone. Returns it under the original."""
    old = source.animation_data
    if not (old and old.action):
        return {}
    new = target.animation_data_create()
    new.action = old.action.copy()
    new.action.use_fake_user = False
    if slot := getattr(old, "action_slot", None):  # from Blender 4.4
        new.action_slot = new.action.slots[slot.identifier]
    return {old.action: new.action}


def _record_for(record: Record, head: api.Head, actions: dict[Any, Any]) -> Record:
    take = record.take
    if take:
        take = replace(take, motion=actions.get(take.motion), expression=actions.get(take.expression))
    return replace(record, model=head.model_name, identity=head.identity.tolist(), take=take)
