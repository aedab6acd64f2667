"""Operators that help to see a head, which lies within a hair's breadth of its scan."""

from __future__ import annotations

from typing import Any, ClassVar

from .pose import HeadOperator
from .record import DISTANCE_COLOURS, is_head, read_fit


def shows_distance(context: Any) -> bool:
    shading, head = context.space_data.shading, context.active_object
    coloured = head.data.color_attributes.active_color_name == DISTANCE_COLOURS
    return coloured and head.show_in_front and (shading.type, shading.color_type) == ("SOLID", "VERTEX")


def scan_in_view_layer(context: Any) -> Any:
    """The active head's scan, or None. The head's pointer keeps a deleted scan in the file."""
    scan = read_fit(context.active_object).scan
    return scan if scan and context.view_layer.objects.get(scan.name) == scan else None


class FACEWRIGHT_OT_toggle_distance(HeadOperator):
    """Colour the head by its distance to the scan when it was fitted, and draw it in front of the scan"""

    bl_idname = "facewright.toggle_distance"
    bl_label = "Show Distance"
    needs_fit = True

    _shading_before: ClassVar[dict[int, tuple[str, str]]] = {}  # by viewport

    @classmethod
    def poll(cls, context: Any) -> bool:
        if not super().poll(context):
            return False
        if not (context.space_data and context.space_data.type == "VIEW_3D"):
            cls.poll_message_set("Use this in a 3D viewport.")
            return False
        cls.poll_message_set(f'The colour attribute "{DISTANCE_COLOURS}" was removed. Fit the scan again.')
        return DISTANCE_COLOURS in context.active_object.data.color_attributes

    def execute(self, context: Any) -> set[Any]:
        shading, viewport = context.space_data.shading, context.space_data.as_pointer()
        show = not shows_distance(context)
        if show:
            self._shading_before.setdefault(viewport, (shading.type, shading.color_type))
            shading.type = "SOLID"
            shading.color_type = "VERTEX"
            context.active_object.data.color_attributes.active_color_name = DISTANCE_COLOURS
        else:
            kind, shading.color_type = self._shading_before.pop(viewport, ("SOLID", "MATERIAL"))
            shading.type = kind
        for head in filter(is_head, context.view_layer.objects):
            head.show_in_front = show and head == context.active_object
        return {"FINISHED"}


class FACEWRIGHT_OT_toggle_scan(HeadOperator):
    """Hide or show the scan that this head was fitted to, as its eye in the Outliner does"""

    bl_idname = "facewright.toggle_scan"
    bl_label = "Hide Scan"
    needs_fit = True

    @classmethod
    def poll(cls, context: Any) -> bool:
        if not super().poll(context):
            return False
        cls.poll_message_set("The scan was deleted, or is not in this view layer.")
        return scan_in_view_layer(context) is not None

    def execute(self, context: Any) -> set[Any]:
        scan = scan_in_view_layer(context)
        scan.hide_set(not scan.hide_get())
        return {"FINISHED"}


CLASSES = (FACEWRIGHT_OT_toggle_distance, FACEWRIGHT_OT_toggle_scan)
