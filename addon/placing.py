"""Where a new object can be seen, and turning the viewport to it."""

from __future__ import annotations

from math import radians
from typing import Any

from mathutils import Euler, Vector

from .scene import add_as_active

_ROOM = 0.3  # metres kept free around the middle of a head


def units_per_metre(scene: Any) -> float:
    units = scene.unit_settings
    return 1.0 if units.system == "NONE" else 1 / float(units.scale_length)


def free_place(context: Any, ignoring: Any = None, length: float = 0) -> Vector:
    """The 3D cursor, or the first place to its right where nothing, such as the default cube, hides a head.

    A row of heads goes on for `length` metres to the right.
    """
    context.view_layer.update()
    scale = units_per_metre(context.scene)
    place, room, ahead = context.scene.cursor.location.copy(), _ROOM * scale, (length * scale, 0, 0)
    others = (obj for obj in context.visible_objects if obj.type == "MESH" and obj != ignoring)
    for low, high in sorted(map(_bounds, others)):
        if all(low[axis] - room - ahead[axis] < place[axis] < high[axis] + room for axis in range(3)):
            place.x = high[0] + room
    return place


def add_at_life_size(context: Any, obj: Any) -> None:
    """Of an object whose own coordinates are metres. It becomes active, and the viewport turns to it."""
    obj.location, obj.scale = free_place(context), (units_per_metre(context.scene),) * 3
    add_as_active(context, obj)
    look_at(context, obj)


def look_at(context: Any, obj: Any) -> None:
    """Face an object whose front is its own -Y, however it lies and however large it is."""
    aside = Euler((radians(87), 0, radians(-20))).to_quaternion()  # looking away from what was in the way
    low, high = map(Vector, _bounds(obj))
    _frame(context, low, high, obj.matrix_world.to_quaternion() @ aside)


def look_at_row(context: Any, objects: list[Any]) -> None:
    """Face upright objects from the front."""
    axes = list(zip(*(corner for obj in objects for corner in _bounds(obj)), strict=True))
    low, high = (Vector([end(axis) for axis in axes]) for end in (min, max))
    _frame(context, low, high, Euler((radians(90), 0, 0)).to_quaternion())


def _frame(context: Any, low: Vector, high: Vector, rotation: Any) -> None:
    areas = [context.area, *context.screen.areas] if context.screen else []
    area = next((area for area in areas if area and area.type == "VIEW_3D"), None)
    if area is None:
        return
    space = area.spaces.active
    view = space.region_3d
    if view.view_perspective == "CAMERA":
        view.view_perspective = "PERSP"
    view.view_location = (low + high) / 2
    view.view_rotation = rotation
    view.view_distance = (high - low).length * space.lens / 40
    if space.clip_end < 4 * view.view_distance:
        space.clip_start, space.clip_end = view.view_distance / 1000, 20 * view.view_distance


def _bounds(obj: Any) -> tuple[list[float], list[float]]:
    axes = list(zip(*(obj.matrix_world @ Vector(corner) for corner in obj.bound_box), strict=True))
    return [min(axis) for axis in axes], [max(axis) for axis in axes]
