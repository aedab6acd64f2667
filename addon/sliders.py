"""The identity sliders of an added head: a view of its record, quick during a drag and exact at any other time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy

from ..core.errors import FacewrightError
from . import library
from .record import is_head, read_record, read_shaping
from .scene import Reference
from .threads import load_scipy

COUNT = 10
errors: dict[int, str] = {}  # by the object's session_uid. Blender gives a property no way to report one.
_changed: list[Reference] = []  # heads whose keys have yet to be adapted


def obstacle(obj: Any) -> str:
    """Why the face cannot be changed, as far as can be told at a glance."""
    try:
        read_shaping(obj)
    except FacewrightError as error:
        return str(error)
    if obj.mode != "OBJECT":
        return "Return to Object Mode to change the face."
    return library.obstacle(read_record(obj).model)


@bpy.app.handlers.persistent
def settle(*_: Any) -> None:
    """Adapt the keys of every head that is being dragged."""
    while _changed:
        from .identity import adapt_keys

        if obj := _changed.pop().among(bpy.data.objects):
            with noting_errors(obj):
                adapt_keys(obj)


class FACEWRIGHT_OT_await_release(bpy.types.Operator):
    """Adapt the shape keys when the drag of a slider ends"""

    bl_idname = "facewright.await_release"
    bl_label = "Adapt Shape Keys"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Any, event: Any) -> set[Any]:
        if (event.type, event.value) != ("LEFTMOUSE", "PRESS"):  # typed, or set by a script
            settle()
            return {"FINISHED"}
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[Any]:
        if event.type not in {"LEFTMOUSE", "RIGHTMOUSE", "ESC", "RET", "WINDOW_DEACTIVATE"}:
            return {"PASS_THROUGH"}
        settle()  # before the slider sees the release, so that its undo step holds the adapted keys
        return {"FINISHED", "PASS_THROUGH"}


def _get(obj: Any) -> list[float]:
    try:
        identity = read_record(obj).identity if is_head(obj) else []
    except FacewrightError:
        identity = []
    return [*identity, *[0.0] * COUNT][:COUNT]


def _set(obj: Any, values: Sequence[float]) -> None:
    load_scipy()
    from .identity import reshape

    with noting_errors(obj):
        identity = read_record(obj).identity
        reshape(obj, [*values, *identity[COUNT:]][: len(identity)])
        if not any(reference.among([obj]) for reference in _changed):
            _changed.append(Reference(obj))


def _update(_: Any, context: Any) -> None:
    if bpy.app.background or not context.window:
        settle()
    elif not any(operator.bl_idname == "FACEWRIGHT_OT_await_release" for operator in context.window.modal_operators):
        bpy.ops.facewright.await_release("INVOKE_DEFAULT")  # type: ignore[attr-defined]


@contextmanager
def noting_errors(obj: Any) -> Iterator[None]:
    errors.pop(obj.session_uid, None)
    try:
        yield
    except FacewrightError as error:
        errors[obj.session_uid] = str(error)


CLASSES = (FACEWRIGHT_OT_await_release,)


def register() -> None:
    objects: Any = bpy.types.Object
    objects.facewright_identity = bpy.props.FloatVectorProperty(  # type: ignore[func-returns-value]
        name="Identity",
        description="One way in which the model's faces differ, in standard deviations from the mean",
        size=COUNT,
        min=-10,
        max=10,
        soft_min=-3,
        soft_max=3,
        options=set(),
        get=_get,
        set=_set,
        update=_update,
    )
    bpy.app.handlers.save_pre.append(settle)


def unregister() -> None:
    bpy.app.handlers.save_pre.remove(settle)
    del bpy.types.Object.facewright_identity  # type: ignore[attr-defined]
