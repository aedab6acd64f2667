"""The sidebar tab."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.errors import FacewrightError
from . import library, sliders
from .fit import FACEWRIGHT_OT_fit
from .record import is_head, read_record
from .settings import SOURCES
from .track import FACEWRIGHT_OT_track, source_in_panel, tracked_before
from .viewing import scan_in_view_layer, shows_distance
from .widgets import job_button, legend, paragraph, settings_column


class SidebarPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Facewright"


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
        _model_choice(column, context)
        column.prop(context.scene.facewright, "quality")
        column.prop(context.scene.facewright, "unit")
        column.prop(context.scene.facewright, "landmarks", placeholder="Optional")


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
        _model_choice(column, context, choosable=not settings.head)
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


class FACEWRIGHT_PT_head(SidebarPanel):
    bl_label = "Head"
    bl_order = 1  # below the jobs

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
        if record.model != library.BUILTIN:
            paragraph(layout, context, f"Model: {record.model}")
        if latest := record.take or record.fit:
            paragraph(layout, context, latest.summary)
        if record.fit:
            _fit_buttons(layout, context, posable=not record.take)
        if record.shaping:
            _identity_sliders(layout, context, len(record.identity))
        layout.operator("facewright.export", text="Export...", icon="EXPORT")


def _model_choice(layout: Any, context: Any, choosable: bool = True) -> None:
    if choosable:
        layout.prop(context.scene.facewright, "model_menu")
    layout.prop(context.scene.facewright, "method")


def _identity_sliders(layout: Any, context: Any, components: int) -> None:
    head = context.active_object
    obstacle = sliders.obstacle(head)
    row = layout.row(align=True)
    row.operator("facewright.randomize", icon="FILE_REFRESH")
    row.operator("facewright.reset_identity")
    grid = layout.grid_flow(columns=2, even_columns=True, align=True)
    grid.enabled = not obstacle
    for index in range(min(components, sliders.COUNT)):
        grid.prop(head, "facewright_identity", index=index, text=str(index + 1), slider=True)
    # Last, so that a slider stays under the pointer when this appears.
    if message := obstacle or sliders.errors.get(head.session_uid):
        paragraph(layout, context, message, "INFO" if obstacle else "ERROR")


def _fit_buttons(layout: Any, context: Any, posable: bool) -> None:
    if posable:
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
    from ..core.fitting.colours import DISTANCE_SCALE, UNSEEN

    furthest = max(DISTANCE_SCALE)
    stops = {f"{mm:g} mm" + " or more" * (mm == furthest): colour for mm, colour in DISTANCE_SCALE.items()}
    legend(layout.box(), stops | {"Not in the scan": UNSEEN})


CLASSES = (
    FACEWRIGHT_PT_fit,
    FACEWRIGHT_PT_fit_settings,
    FACEWRIGHT_PT_track,
    FACEWRIGHT_PT_track_settings,
    FACEWRIGHT_PT_head,
)
