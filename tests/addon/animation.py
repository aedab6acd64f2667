"""Reading animation back, in every version of Blender."""

import bpy

from facewright.addon.scans import scan_of


def world_at(obj, time):
    bpy.context.scene.frame_set(int(time), subframe=time % 1)
    return scan_of(bpy.context, obj).points
