"""Objects in the scene: finding one again, adding one, and the mode."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy


class Reference:
    """Names an object across undo and renaming, and is safe to hold after the object is deleted."""

    def __init__(self, obj: Any) -> None:
        self._uid = obj.session_uid

    def find(self, context: Any) -> Any:
        """The object, or None if it is no longer in the scene."""
        return next((obj for obj in context.scene.objects if obj.session_uid == self._uid), None)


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
    for other in list(context.view_layer.objects.selected):
        other.select_set(False)
    space = context.space_data
    if space and space.type == "VIEW_3D" and space.local_view:
        obj.local_view_set(space, True)
    obj.select_set(True)
    context.view_layer.objects.active = obj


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
