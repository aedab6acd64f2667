"""Where a new object can be seen, and turning the viewport to it."""

from __future__ import annotations

from math import radians
from typing import Any

from mathutils import Euler, Vector

_ROOM = 0.3  # metres kept free around the middle of a head


def free_place(context: Any, ignoring: Any = None) -> Vector:
    """The 3D cursor, or the first place to its right where nothing, such as the default cube, hides a head."""
    context.view_layer.update()
    place = context.scene.cursor.location.copy()
    others = (obj for obj in context.visible_objects if obj.type == "MESH" and obj != ignoring)
    for low, high in sorted(map(_bounds, others)):
        if all(low[axis] - _ROOM < place[axis] < high[axis] + _ROOM for axis in range(3)):
            place.x = high[0] + _ROOM
    return place


def look_at(context: Any, obj: Any) -> None:
    """Face an object whose front is its own -Y, however it lies and however large it is."""
    areas = [context.area, *context.screen.areas] if context.screen else []
    area = next((area for area in areas if area and area.type == "VIEW_3D"), None)
    if area is None:
        return
    space, (low, high) = area.spaces.active, map(Vector, _bounds(obj))
    view = space.region_3d
    if view.view_perspective == "CAMERA":
        view.view_perspective = "PERSP"
    view.view_location = (low + high) / 2
    aside = Euler((radians(87), 0, radians(-20))).to_quaternion()  # looking away from what was in the way
    view.view_rotation = obj.matrix_world.to_quaternion() @ aside
    view.view_distance = (high - low).length * space.lens / 40
    if space.clip_end < 4 * view.view_distance:
        space.clip_start, space.clip_end = view.view_distance / 1000, 20 * view.view_distance


def _bounds(obj: Any) -> tuple[list[float], list[float]]:
    axes = list(zip(*(obj.matrix_world @ Vector(corner) for corner in obj.bound_box), strict=True))
    return [min(axis) for axis in axes], [max(axis) for axis in axes]
