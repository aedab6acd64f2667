"""A stand-in for a head's mesh whose key values are never negative, for readers that clamp them at 0."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ..actions import curves_of
from ..curves import add_curve, new_action
from ..meshes import read_array, write_array


@contextmanager
def unsigned_keys(head: Any, scene: Any) -> Iterator[None]:
    """Meanwhile the head has a copy of its mesh, in which each curve's negative part drives an opposite key."""
    mesh, actions = head.data, set(bpy.data.actions)
    head.data = copy = mesh.copy()
    try:
        if mesh.shape_keys:
            _split(head, curves_of(mesh.shape_keys), np.arange(scene.frame_start, scene.frame_end + 1))
        yield
    finally:
        head.data = mesh
        bpy.data.meshes.remove(copy)
        for action in set(bpy.data.actions) - actions:
            bpy.data.actions.remove(action)


def _split(head: Any, curves: list[Any], frames: Any) -> None:
    keys = head.data.shape_keys
    playing = {curve.data_path: curve for curve in curves if not curve.mute}
    if not playing:
        return
    new_action(keys, "Expression", replaced=keys.animation_data.action)
    for name in keys.key_blocks.keys()[1:]:
        key = keys.key_blocks[name]
        if curve := playing.get(key.path_from_id("value")):
            values = np.clip([curve.evaluate(frame) for frame in frames.tolist()], key.slider_min, key.slider_max)
            add_curve(keys, curve.data_path, frames, values.clip(0))
            if values.min() < 0:
                add_curve(keys, _opposite(head, key).path_from_id("value"), frames, (-values).clip(0))


def _opposite(head: Any, key: Any) -> Any:
    opposite = head.shape_key_add(name=f"{key.name} Negative", from_mix=False)
    rest, shape = (read_array(block.points, "co", 3) for block in (key.relative_key, key))
    write_array(opposite.points, "co", 2 * rest - shape)
    opposite.relative_key, opposite.value = key.relative_key, max(-key.value, 0)
    key.value = max(key.value, 0)
    return opposite
