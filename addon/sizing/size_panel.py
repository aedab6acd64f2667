"""The sidebar's Size panel."""

from __future__ import annotations

from typing import Any

import bpy

from ...core.errors import FacewrightError
from .. import jobs, library
from ..record import is_head
from ..threads import load_scipy
from ..timers import later
from ..widgets import MorePanel, SidebarPanel, job_button, legend, paragraph, settings_column
from .measure import measuring_obstacle
from .measurement_list import checked_rows, make_editable
from .persons import heads_by_person
from .remask import FACEWRIGHT_OT_rebuild_mask, active_part
from .size import FACEWRIGHT_OT_check_table, FACEWRIGHT_OT_make_sizes, people_objection
from .size_record import is_result, read_result
from .size_results import FACEWRIGHT_OT_export_sizes, FACEWRIGHT_OT_size_report, FACEWRIGHT_OT_which_size
from .size_settings import MASK_FIELDS

WARNING = "A prototype is no certified respirator."


class FACEWRIGHT_PT_size(SidebarPanel):
    bl_label = "Size"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, row = context.scene.facewright_size, layout.row(align=True)
        row.prop(settings, "source", text="")
        row.prop(settings, "sizes")
        if settings.source in ("directory", "table"):
            layout.prop(settings, settings.source, text="")
        job_button(layout, context, FACEWRIGHT_OT_make_sizes, "COMMUNITY", _objection(context))
        paragraph(layout, context, WARNING)


def _objection(context: Any) -> str:
    settings = context.scene.facewright_size
    try:
        rows = checked_rows(settings)
    except FacewrightError as error:
        return str(error)
    if settings.source == "table" and settings.head != "solved":
        return "A table has no meshes. Choose the solved head under More, Settings."
    if settings.source != "table" and (bare := [row.measurement.name for row in rows if not row.measurement.points]):
        return f'Only a table can give "{bare[0]}". Remove it, or pick its points.'
    missing = "" if settings.source == "scene" else library.obstacle(context.scene.facewright.model)
    return people_objection(context.scene, settings, settings.collection) or missing


class FACEWRIGHT_PT_size_more(MorePanel):
    bl_parent_id = "FACEWRIGHT_PT_size"


class _Part(SidebarPanel):
    bl_parent_id = "FACEWRIGHT_PT_size_more"
    bl_options = {"DEFAULT_CLOSED"}


class FACEWRIGHT_PT_size_people(_Part):
    bl_label = "People"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, column = context.scene.facewright_size, settings_column(layout)
        if settings.source == "scene":
            _scene_people(layout, column, context)
            return
        if settings.source == "simulated":
            column.prop(settings, "people")
            column.prop(settings, "seed")
        column.prop(context.scene.facewright, "model_menu")
        if settings.source == "simulated":
            paragraph(layout, context, "Simulated people are drawn from the model, and are no survey.", "INFO")
        if settings.source == "table":
            _table(layout, column, context)


def _scene_people(layout: Any, column: Any, context: Any) -> None:
    settings, obj = context.scene.facewright_size, context.active_object
    column.prop(settings, "collection", placeholder="Whole scene")
    if is_head(obj):
        column.prop(obj, "facewright_person", placeholder=obj.name)
    people = heads_by_person(context.scene, settings.collection)
    counts = f"People: {len(people)}, heads: {sum(map(len, people.values()))}"
    paragraph(layout, context, f"{counts}\nTo join one person's heads, select each and give it the same Person.")


def _table(layout: Any, column: Any, context: Any) -> None:
    settings = _editable(context)
    column.prop(settings, "id_column", placeholder="Optional")
    column.prop(settings, "unit")
    columns = column.column(align=True)
    for item in settings.measurements:
        columns.prop(item, "column", text=item.name, placeholder="By its name", translate=False)
    objection = people_objection(context.scene, settings, None)
    job_button(layout, context, FACEWRIGHT_OT_check_table, "VIEWZOOM", objection, height=1)
    if settings.table_notes:
        paragraph(layout, context, settings.table_notes)


class FACEWRIGHT_UL_measurements(bpy.types.UIList):
    def draw_item(  # type: ignore[override]
        self, context: Any, layout: Any, data: Any, item: Any, icon: int, active_data: Any, active_property: str
    ) -> None:
        row = layout.split(factor=0.62)
        row.prop(item, "name", text="", emboss=False)
        row.prop(item, "tolerance", text="")


class FACEWRIGHT_PT_size_measurements(_Part):
    bl_label = "Measurements"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, row = _editable(context), layout.row(align=True)
        row.operator_menu_enum("facewright.size_preset", "preset")
        row.menu("FACEWRIGHT_MT_measurements", text="Add")
        row.operator("facewright.remove_measurement", text="", icon="REMOVE")
        heading = layout.row()
        heading.alignment, heading.scale_y = "RIGHT", 0.7
        heading.label(text="Tolerance (mm)")
        layout.template_list("FACEWRIGHT_UL_measurements", "", settings, "measurements", settings, "row", rows=3)
        if settings.row < len(settings.measurements) and settings.measurements[settings.row].definition:
            settings_column(layout).prop(settings.measurements[settings.row], "kind")
        layout.operator("facewright.pick_measurement", icon="EYEDROPPER")
        layout.prop(settings, "show")
        if obstacle := measuring_obstacle(context):
            paragraph(layout, context, obstacle, "INFO")


def _editable(context: Any) -> Any:
    settings = context.scene.facewright_size
    if not (settings.filled or settings.measurements or context.scene.library):
        later(_fill)
    return settings


def _fill() -> None:
    for window in bpy.context.window_manager.windows:  # type: ignore[union-attr]
        make_editable(window.scene.facewright_size)  # type: ignore[union-attr]
    jobs.redraw_sidebars()


class FACEWRIGHT_PT_size_settings(_Part):
    bl_label = "Settings"

    def draw(self, context: Any) -> None:
        settings, column = context.scene.facewright_size, settings_column(self.layout)
        for name in ("cover", "seconds", "head", "all_heads", "masks"):
            column.prop(settings, name)


class FACEWRIGHT_PT_size_mask(_Part):
    bl_label = "Mask"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, column = context.scene.facewright_size, layout.column(align=True)
        column.prop(settings, "seal", text="")
        for name in MASK_FIELDS[1:]:
            column.prop(settings, name)
        if head := active_part(context, "head"):
            layout.label(text=head.name, icon="USER", translate=False)
        layout.operator("facewright.edit_seal", icon="CURVE_BEZCIRCLE")
        reset = {"Reset": {"reset": True}}
        job_button(layout, context, FACEWRIGHT_OT_rebuild_mask, "NONE", height=1, others=reset)


class FACEWRIGHT_PT_size_result(SidebarPanel):
    bl_label = "Result"
    bl_parent_id = "FACEWRIGHT_PT_size"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return any(map(is_result, bpy.data.collections))

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings = context.scene.facewright_size
        layout.prop(settings, "result", text="")
        try:
            result = read_result(settings.result)
        except FacewrightError as error:
            paragraph(layout, context, str(error) if settings.result else "Choose the sizes to work with.", "INFO")
            return
        paragraph(layout, context, result.summary)
        if result.masks:
            _gap_legend(layout)
        for operator, icon, text in (
            (FACEWRIGHT_OT_size_report, "URL", ""),
            (FACEWRIGHT_OT_export_sizes, "EXPORT", "Export..."),
            (FACEWRIGHT_OT_which_size, "QUESTION", ""),
        ):
            job_button(layout, context, operator, icon, text=text, height=1)
        if settings.answer:
            paragraph(layout.box(), context, settings.answer)


def _gap_legend(layout: Any) -> None:
    load_scipy()
    from ...core.sizing.gaps import GAP_SCALE

    box = layout.box().column(align=True)
    box.label(text="Gap along the seal")
    legend(box, {f"{mm:g} mm" + "+" * (mm == max(GAP_SCALE)): rgb for mm, rgb in GAP_SCALE.items()}, columns=2)


CLASSES = (
    FACEWRIGHT_UL_measurements,
    FACEWRIGHT_PT_size,
    FACEWRIGHT_PT_size_more,
    FACEWRIGHT_PT_size_people,
    FACEWRIGHT_PT_size_measurements,
    FACEWRIGHT_PT_size_settings,
    FACEWRIGHT_PT_size_mask,
    FACEWRIGHT_PT_size_result,
)
