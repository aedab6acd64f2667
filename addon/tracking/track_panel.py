"""The sidebar's Track panel."""

from __future__ import annotations

from typing import Any

from ..settings import SOURCES
from ..widgets import SidebarPanel, job_button, model_choice, settings_column
from .track import FACEWRIGHT_OT_track, source_in_panel, tracked_before


class FACEWRIGHT_PT_track(SidebarPanel):
    bl_label = "Track"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, source = context.scene.facewright.track, source_in_panel(context)
        layout.row().prop(settings, "source", expand=True)
        layout.prop(settings, settings.source, text="")
        objection = "" if source else f"Choose the {SOURCES[settings.source][0].lower()} to track."
        again = tracked_before(context, source, context.scene.facewright.model)
        text = "Track Again" if again and settings.head in (None, again) else ""
        job_button(layout, context, FACEWRIGHT_OT_track, "SEQUENCE", objection, text)


class FACEWRIGHT_PT_track_settings(SidebarPanel):
    bl_label = "Settings"
    bl_parent_id = "FACEWRIGHT_PT_track"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        settings, column = context.scene.facewright.track, settings_column(self.layout)
        column.prop(settings, "head", placeholder="Optional")
        model_choice(column, context, choosable=not settings.head)
        column.prop(settings, "quality")
        if settings.source != "object":
            row = column.row(heading="Frame Rate", align=True)
            row.prop(settings, "use_rate", text="")
            rate = row.row()
            rate.active = settings.use_rate
            rate.prop(settings, "rate", text="")
        frames = column.column(align=True)
        for name in ("first", "last", "step"):
            frames.prop(settings, name)
        for name in ("smoothing", "unit"):
            column.prop(settings, name)
        column.prop(settings, "landmarks", placeholder="Optional")
        for name in ("correctives", "neutral_ends", *["upright"] * (settings.source == "directory")):
            row = column.row()
            row.active = name != "correctives" or settings.quality != "preview"
            row.prop(settings, name)


CLASSES = (FACEWRIGHT_PT_track, FACEWRIGHT_PT_track_settings)
