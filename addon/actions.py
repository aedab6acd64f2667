"""Find a head's actions and curves, in the same way for every version of Blender. Imports no mathematics."""

from __future__ import annotations

from typing import Any


def actions_of(obj: Any) -> list[Any]:
    """Those assigned to a head and to its shape keys."""
    animations = (owner.animation_data for owner in (obj, obj.data.shape_keys) if owner)
    return [animation.action for animation in animations if animation and animation.action]


def curves_of(owner: Any) -> list[Any]:
    """Those of its assigned action."""
    animation = owner.animation_data
    if not (animation and animation.action):
        return []
    if not hasattr(animation, "action_slot"):
        return list(animation.action.fcurves)
    slot = animation.action_slot
    bags = (bag for layer in animation.action.layers for strip in layer.strips for bag in strip.channelbags)
    return [curve for bag in bags if bag.slot == slot for curve in bag.fcurves]


def key_curves(obj: Any) -> dict[str, Any]:
    """The curves of the shape keys' values, by the key's name."""
    keys = obj.data.shape_keys
    if not keys:
        return {}
    curves = {curve.data_path: curve for curve in curves_of(keys) if len(curve.keyframe_points)}
    return {key.name: curve for key in keys.key_blocks[1:] if (curve := curves.get(key.path_from_id("value")))}
