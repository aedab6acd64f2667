"""Add Sample Scan."""

from __future__ import annotations

from math import radians
from typing import Any

import bpy
from mathutils import Euler, Vector

from ..core.errors import FacewrightError
from . import jobs
from .scene import add_as_active

NAME = "Simulated Scan"
_ROOM = 0.3  # metres kept free around the middle of the sample


class FACEWRIGHT_OT_add_sample_scan(bpy.types.Operator):
    """Add a simulated face scan at life size, to try Fit Face on"""

    bl_idname = "facewright.add_sample_scan"
    bl_label = "Add Sample Scan"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Any) -> set[Any]:
        from ..core import api
        from .meshes import TO_BLENDER, new_mesh

        try:
            scan = api.sample_scan()
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        jobs.state.error = ""  # it was about some other object
        obj = bpy.data.objects.new(NAME, new_mesh(NAME, TO_BLENDER(scan.points), scan.triangles))
        obj.location = _free_place(context)
        add_as_active(context, obj)
        _frame(context, obj)
        return {"FINISHED"}


def _free_place(context: Any) -> Vector:
    """The 3D cursor, or the first place to its right where nothing, such as the default cube, hides a head."""
    context.view_layer.update()
    place = context.scene.cursor.location.copy()
    for low, high in sorted(_bounds(obj) for obj in context.visible_objects if obj.type == "MESH"):
        if all(low[axis] - _ROOM < place[axis] < high[axis] + _ROOM for axis in range(3)):
            place.x = high[0] + _ROOM
    return place


def _bounds(obj: Any) -> tuple[list[float], list[float]]:
    axes = list(zip(*(obj.matrix_world @ Vector(corner) for corner in obj.bound_box), strict=True))
    return [min(axis) for axis in axes], [max(axis) for axis in axes]


def _frame(context: Any, obj: Any) -> None:
    areas = [context.area, *context.screen.areas] if context.screen else []
    area = next((area for area in areas if area and area.type == "VIEW_3D"), None)
    if area is None:
        return
    space, (low, high) = area.spaces.active, map(Vector, _bounds(obj))
    view = space.region_3d
    if view.view_perspective == "CAMERA":
        view.view_perspective = "PERSP"
    view.view_location = (low + high) / 2
    view.view_rotation = Euler((radians(87), 0, radians(-20))).to_quaternion()  # looking away from what was in the way
    view.view_distance = (high - low).length * space.lens / 40


CLASSES = (FACEWRIGHT_OT_add_sample_scan,)
