"""The sidebar's Fit panel."""

from __future__ import annotations

from typing import Any

from .. import library
from ..record import is_head
from ..widgets import SidebarPanel, job_button, model_choice, settings_column
from .fit import FACEWRIGHT_OT_fit


class FACEWRIGHT_PT_fit(SidebarPanel):
    bl_label = "Fit"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        missing = library.obstacle(context.scene.facewright.model)
        objection = "This is a head. Select a scan." if is_head(context.active_object) else missing
        job_button(layout, context, FACEWRIGHT_OT_fit, "USER", objection)
        layout.operator("facewright.add_sample_scan", icon="ADD")


class FACEWRIGHT_PT_fit_settings(SidebarPanel):
    bl_label = "Settings"
    bl_parent_id = "FACEWRIGHT_PT_fit"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        column = settings_column(self.layout)
        model_choice(column, context)
        column.prop(context.scene.facewright, "quality")
        column.prop(context.scene.facewright, "unit")
        column.prop(context.scene.facewright, "landmarks", placeholder="Optional")


CLASSES = (FACEWRIGHT_PT_fit, FACEWRIGHT_PT_fit_settings)
