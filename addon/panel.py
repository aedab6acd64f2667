"""The sidebar tab."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.errors import FacewrightError
from .fit import FACEWRIGHT_OT_fit
from .record import is_head, read_record
from .viewing import scan_in_view_layer, shows_distance
from .widgets import job_button, last_error, paragraph


class SidebarPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Facewright"


class FACEWRIGHT_PT_fit(SidebarPanel):
    bl_label = "Fit"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        objection = "This is a fitted head. Select a scan to fit another." if is_head(context.active_object) else ""
        job_button(layout, context, FACEWRIGHT_OT_fit, "USER", objection)
        last_error(layout, context)
        column = layout.column()
        column.use_property_split, column.use_property_decorate = True, False
        column.prop(context.scene.facewright, "quality")
        column.prop(context.scene.facewright, "unit")
        column.prop(context.scene.facewright, "landmarks", placeholder="Optional")
        layout.operator("facewright.add_sample_scan", icon="ADD")


class FACEWRIGHT_PT_head(SidebarPanel):
    bl_label = "Head"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return is_head(context.active_object)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        try:
            record = read_record(context.active_object)
        except FacewrightError as error:
            paragraph(layout, context, str(error), "ERROR")
            return
        paragraph(layout, context, record.summary)
        row = layout.row(align=True)
        row.operator("facewright.neutral")
        row.operator("facewright.match_scan")
        scan, distance = scan_in_view_layer(context), shows_distance(context)
        hidden = scan is not None and scan.hide_get()
        layout.operator("facewright.toggle_scan", icon="HIDE_ON" if hidden else "HIDE_OFF", depress=hidden)
        layout.operator("facewright.toggle_distance", icon="COLOR", depress=distance)
        if distance:
            _legend(layout)


def _legend(layout: Any) -> None:
    from ..core.fitting.preview import DISTANCE_SCALE, UNSEEN

    furthest = max(DISTANCE_SCALE)
    stops = {f"{mm:g} mm" + " or more" * (mm == furthest): colour for mm, colour in DISTANCE_SCALE.items()}
    column = layout.box().column(align=True)
    for label, colour in (stops | {"Not in the scan": UNSEEN}).items():
        row = column.row()
        row.template_node_socket(color=(*colour, 1))
        row.label(text=label)


CLASSES = (FACEWRIGHT_PT_fit, FACEWRIGHT_PT_head)
