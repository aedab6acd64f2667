"""The sidebar's Fit panel."""

from __future__ import annotations

from typing import Any

from ...core.errors import FacewrightError
from .. import library
from ..record import is_head
from ..viewing import scan_in_view_layer, shows_distance
from ..widgets import MorePanel, SidebarPanel, job_button, legend, model_choice, settings_column
from .fit import FACEWRIGHT_OT_fit


class FACEWRIGHT_PT_fit(SidebarPanel):
    bl_label = "Fit"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        missing = library.obstacle(context.scene.facewright.model)
        objection = "This is a head. Select a scan." if is_head(context.active_object) else missing
        job_button(layout, context, FACEWRIGHT_OT_fit, "USER", objection)
        try:
            scan = scan_in_view_layer(context)
        except FacewrightError:  # no fitted head is active
            layout.operator("facewright.add_sample_scan", icon="ADD")
        else:
            _viewing_buttons(layout, context, hidden=scan is not None and scan.hide_get())


def _viewing_buttons(layout: Any, context: Any, hidden: bool) -> None:
    """Right under the button, since a new head and its scan show through each other."""
    row, distance = layout.row(align=True), shows_distance(context)
    row.operator("facewright.toggle_scan", icon="HIDE_ON" if hidden else "HIDE_OFF", depress=hidden)
    row.operator("facewright.toggle_distance", text="Distance", icon="COLOR", depress=distance)
    if distance:
        _legend(layout)


def _legend(layout: Any) -> None:
    from ...core.fitting.colours import DISTANCE_SCALE, UNSEEN

    furthest = max(DISTANCE_SCALE)
    stops = {f"{mm:g} mm" + " or more" * (mm == furthest): colour for mm, colour in DISTANCE_SCALE.items()}
    legend(layout.box(), stops | {"Not in the scan": UNSEEN})


class FACEWRIGHT_PT_fit_more(MorePanel):
    bl_parent_id = "FACEWRIGHT_PT_fit"


class FACEWRIGHT_PT_fit_settings(SidebarPanel):
    bl_label = "Settings"
    bl_parent_id = "FACEWRIGHT_PT_fit_more"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        column = settings_column(self.layout)
        model_choice(column, context)
        column.prop(context.scene.facewright, "quality")
        column.prop(context.scene.facewright, "unit")
        column.prop(context.scene.facewright, "landmarks", placeholder="Optional")


CLASSES = (FACEWRIGHT_PT_fit, FACEWRIGHT_PT_fit_more, FACEWRIGHT_PT_fit_settings)
