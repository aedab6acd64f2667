"""Reading animation back, in every version of Blender."""

import bpy
import numpy as np

from facewright.addon.scans import scan_of
from facewright.core.models.arkit import ARKIT_NAMES


def world(obj):
    return scan_of(bpy.context, obj).points


def world_at(obj, time):
    bpy.context.scene.frame_set(int(time), subframe=time % 1)
    return world(obj)


def weights(obj):
    """As Blender evaluates them."""
    keys = obj.data.shape_keys.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array([keys.key_blocks[name].value for name in ARKIT_NAMES])


def weights_at(obj, time):
    bpy.context.scene.frame_set(int(time), subframe=time % 1)
    return weights(obj)


def action_of(obj):
    return obj.data.shape_keys.animation_data.action
