"""Objects in the scene: finding one again, adding one, and the mode, selection, time and markers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..core.errors import InputError

SCAN_TYPES = {"MESH", "POINTCLOUD"}


class Reference:
    """Names an object across undo and renaming, and is safe to hold after the object is deleted."""

    def __init__(self, obj: Any) -> None:
        self._uid = obj.session_uid

    def find(self, context: Any) -> Any:
        """The object, or None if it is no longer in the scene."""
        return self.among(context.scene.objects)

    def among(self, objects: Any) -> Any:
        return next((obj for obj in objects if obj.session_uid == self._uid), None)


def named(items: Any, name: str, what: str) -> Any:
    if name not in items:
        raise InputError(f'There is no {what} called "{name}". Choose another.')
    return items[name]


def check_editable(obj: Any) -> None:
    if any(data.library or data.override_library for data in (obj, obj.data)):
        raise InputError(f'"{obj.name}" is linked from another file. Make it local.')
    if obj.data.users - obj.data.use_fake_user > 1:
        raise InputError(f'"{obj.name}" shares its mesh with another object. Make it a single user of its data.')


def frame_rate(scene: Any) -> float:
    return float(scene.render.fps / scene.render.fps_base)


def end_with(scene: Any, frame: float, made: Iterable[Any]) -> None:
    """Let the range end at this frame, but shorten it only if the actions just made are the file's only animation."""
    end = math.ceil(frame - 1e-3)
    others = set(bpy.data.actions) - set(made) or bpy.data.cache_files
    scene.frame_end = max(end, scene.frame_end) if others else end


def add_marker(scene: Any, name: str, frame: int) -> dict[str, Any]:
    """Returns what `remove_markers` knows it by. Blender may shorten the name."""
    marker = scene.timeline_markers.new(name, frame=frame)
    marker.select = False
    return {"name": marker.name, "frame": frame}


def remove_markers(scene: Any, added: Iterable[dict[str, Any]]) -> None:
    """One that was moved or renamed since is the artist's."""
    markers = scene.timeline_markers
    for own in added:
        if marker := next((m for m in markers if (m.name, m.frame) == (own["name"], own["frame"])), None):
            markers.remove(marker)


@contextmanager
def frame_kept(scene: Any) -> Iterator[None]:
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


@contextmanager
def selected_alone(context: Any, obj: Any) -> Iterator[None]:
    objects = context.view_layer.objects
    selected, active = list(objects.selected), objects.active
    _select(context, [obj], obj)
    try:
        yield
    finally:
        _select(context, selected, active)


@contextmanager
def object_mode(context: Any) -> Iterator[None]:
    """Other modes keep their edits to themselves, and evaluate only some modifiers and keys."""
    mode = context.active_object.mode if context.active_object else "OBJECT"
    _set_mode(context, "OBJECT")
    try:
        yield
    finally:
        _set_mode(context, mode)


def add_as_active(context: Any, obj: Any, beside: Any = None) -> None:
    """Link the object to the collection of `beside`, or else to the active one, and select it alone."""
    _set_mode(context, "OBJECT")
    wanted = beside.users_collection if beside else [context.collection]
    usable = (collection for collection in _visible(context.view_layer.layer_collection) if collection in wanted)
    next(usable, context.scene.collection).objects.link(obj)
    context.view_layer.update()
    space = context.space_data
    if space and space.type == "VIEW_3D" and space.local_view:
        obj.local_view_set(space, True)
    make_active(context, obj)


def make_active(context: Any, obj: Any) -> None:
    """Select the object alone, in Object Mode, if the view layer has it."""
    _set_mode(context, "OBJECT")
    if context.view_layer.objects.get(obj.name) == obj:
        obj.hide_set(False)
        _select(context, [obj], obj)


def _select(context: Any, objects: list[Any], active: Any) -> None:
    for other in list(context.view_layer.objects.selected):
        other.select_set(False)
    for obj in objects:
        obj.select_set(True)
    context.view_layer.objects.active = active


def _visible(layer: Any) -> Iterator[Any]:
    """The collections that can take a new object and show it."""
    collection = layer.collection
    if layer.hide_viewport or collection.hide_viewport or collection.library or collection.override_library:
        return
    if not layer.exclude:
        yield collection
    for child in layer.children:
        yield from _visible(child)


def _set_mode(context: Any, mode: Any) -> None:
    if context.active_object and context.active_object.mode != mode:
        bpy.ops.object.mode_set(mode=mode)
