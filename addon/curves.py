"""Write actions and F-curves, in the same way for every version of Blender."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np

from ..core.arrays import Array
from .meshes import write_array

_LINEAR = 1  # foreach_set takes an enum's number


def new_action(owner: Any, name: str, replaced: Any) -> Any:
    """Give an object or its shape keys an empty action. The one it had is kept in the file, unless it is `replaced`."""
    animation = owner.animation_data or owner.animation_data_create()
    if animation.action and animation.action != replaced:
        animation.action.use_fake_user = True
    animation.action = bpy.data.actions.new(name)
    animation.action_blend_type, animation.action_influence = "REPLACE", 1
    return animation.action


def add_curve(owner: Any, path: str, times: Array, values: Array, index: int = 0) -> None:
    action = owner.animation_data.action
    if hasattr(action, "fcurve_ensure_for_datablock"):  # from Blender 4.4, where a curve needs a slot
        curve = action.fcurve_ensure_for_datablock(owner, path, index=index)
    else:
        curve = action.fcurves.new(path, index=index)
    set_keyframes(curve, times, values)


def set_keyframes(curve: Any, times: Array, values: Array) -> None:
    if len(curve.keyframe_points) != len(times):
        curve.keyframe_points.clear()
        curve.keyframe_points.add(len(times))
    write_array(curve.keyframe_points, "co", np.column_stack([times, values]))
    write_array(curve.keyframe_points, "interpolation", np.full(len(times), _LINEAR), np.int32)
    curve.update()
