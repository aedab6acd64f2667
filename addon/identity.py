"""Give an added head another face. Only differences are written, so sculpting and the artist's own keys stay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..core import api
from ..core.arrays import Array
from .heads import checked_model, exchange, new_head_object, plain_shape
from .meshes import TO_BLENDER
from .record import Record, ShapingRecord, read_record, read_shaping, write_record
from .scene import check_editable

_RANDOM_LIMIT = 3.0  # standard deviations


def new_shapable_object(name: str, head: api.Head) -> Any:
    obj, identity = new_head_object(name, head), head.identity.tolist()
    write_record(obj, Record(head.model_name, identity, shaping=ShapingRecord(adapted_to=identity, seed=0)))
    return obj


@lru_cache(maxsize=2)
def rigged(model: api.FaceModel, identity: tuple[float, ...]) -> api.Head:
    """Cached, since every change needs the head before it too."""
    return api.model_head(model, identity)


def randomize(obj: Any, seed: int, spread: float) -> None:
    drawn = np.random.default_rng(seed).standard_normal(len(read_record(obj).identity))
    reshape(obj, (spread * drawn.clip(-_RANDOM_LIMIT, _RANDOM_LIMIT)).tolist())
    adapt_keys(obj)
    write_record(obj, replace(read_record(obj), shaping=replace(read_shaping(obj), seed=seed)))


def reshape(obj: Any, identity: Sequence[float]) -> None:
    """Quick enough for every move of the mouse. The keys keep their offsets until `adapt_keys`."""
    record, model = read_record(obj), _model_to_shape(obj)
    if not np.isfinite(identity).all():
        raise api.InputError("An identity weight is not a number. Give one from -10 to 10.")
    change = plain_shape(model, tuple(identity)) - plain_shape(model, tuple(record.identity))
    _move(obj, change, {})
    write_record(obj, replace(record, identity=list(identity)))


def adapt_keys(obj: Any) -> None:
    """Shut the lips, seat the eyeballs and make the 52 keys suit the present face."""
    record, shaping = read_record(obj), read_shaping(obj)
    if shaping.adapted_to == record.identity:
        return
    model = _model_to_shape(obj)
    old, new = (rigged(model, tuple(identity)) for identity in (shaping.adapted_to, record.identity))
    before, after = (head.neutral - plain_shape(model, tuple(head.identity)) for head in (old, new))
    _move(obj, after - before, dict(zip(model.key_names, zip(old.keys, new.keys, strict=True), strict=True)))
    write_record(obj, replace(record, shaping=replace(shaping, adapted_to=record.identity)))


def _model_to_shape(obj: Any) -> api.FaceModel:
    read_shaping(obj)
    check_editable(obj)
    if obj.mode != "OBJECT":
        raise api.InputError(f'"{obj.name}" is being edited. Return to Object Mode to change its face.')
    return checked_model(obj)


def _move(obj: Any, change: Array, swaps: dict[str, tuple[Array, Array]]) -> None:
    """`exchange` in the core's frame."""
    turned = {name: (TO_BLENDER(old), TO_BLENDER(new)) for name, (old, new) in swaps.items()}
    exchange(obj.data, TO_BLENDER(change).astype(np.float32), turned)
