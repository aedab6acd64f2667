"""Pieces of interface that every job's panel can use."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import Any

import bpy

from . import jobs
from .settings import name_property
from .warming import warm_up

# In pixels at an interface scale of 1.
_LETTER = 6.0
_MARGINS = 55
_ICON = 22


class SidebarPanel(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Facewright"


class MorePanel(SidebarPanel):
    """Holds a job's other panels, so that the four jobs fit into one sidebar."""

    bl_label = "More"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        """Blender draws the panels within."""


class FACEWRIGHT_OT_unavailable(bpy.types.Operator):
    """Stands in for a disabled button. Blender would keep that one grey for as long as the pointer rests on it"""

    bl_idname = "facewright.unavailable"
    bl_label = "Unavailable"
    bl_options = {"INTERNAL"}
    __annotations__ = {"about": name_property("About", "What the button does, and why it cannot now")}

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return str(properties.about).removesuffix(".")

    def execute(self, context: Any) -> set[Any]:
        return {"CANCELLED"}


def paragraph(layout: Any, context: Any, text: str, icon: str = "NONE") -> None:
    """Blender's labels do not wrap."""
    width = context.region.width / context.preferences.system.ui_scale - _MARGINS - _ICON * (icon != "NONE")
    column = layout.column(align=True)
    column.scale_y = 0.85
    for line in text.splitlines():
        for part in textwrap.wrap(line, max(int(width / _LETTER), 10)):
            column.label(text=part, icon=icon)
            icon = "NONE" if icon == "NONE" else "BLANK1"


def job_button(
    layout: Any,
    context: Any,
    operator: type[jobs.JobOperator],
    icon: str,
    objection: str = "",
    text: str = "",
    height: float = 2,
    others: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """A button with the reason why it is disabled and its last error, or its job's progress.

    `others` are further buttons of the same operator: the text of each, and the properties that it sets.
    """
    warm_up()
    row = layout.row(align=True)
    row.scale_y = height
    own, reason = jobs.state.owner is operator, operator.obstacle(context) or objection
    for label, values in {text or operator.bl_label: {}, **(others or {})}.items():
        button = row.operator((FACEWRIGHT_OT_unavailable if reason else operator).bl_idname, text=label, icon=icon)
        for name, value in ({"about": f"{operator.__doc__}.\n{reason}"} if reason else values).items():
            setattr(button, name, value)
        icon = "NONE"
    row.enabled = not reason
    if own and (job := jobs.state.job):
        # Not in the button's place: Blender goes on drawing a bar that ends under the pointer.
        row = layout.row(align=True)
        row.progress(factor=job.progress.fraction, text="Paused" if job.paused else job.progress.label)
        if job.paused:
            jobs.draw_choice(layout.column(align=True))
        else:
            row.operator(jobs.FACEWRIGHT_OT_cancel.bl_idname, text="", icon="X")
            paragraph(layout, context, f"{job.time_left}. Esc stops." if job.time_left else "Esc stops.")
        return
    if reason:
        paragraph(layout, context, reason, "INFO")
    if own and jobs.state.error:
        box = layout.box()
        box.alert = True
        paragraph(box, context, jobs.state.error, "ERROR")


def legend(layout: Any, colours: Mapping[str, tuple[float, ...]], columns: int = 1) -> None:
    grid = layout.grid_flow(row_major=True, columns=columns, even_columns=True, align=True)
    for label, colour in colours.items():
        row = grid.row()
        row.template_node_socket(color=(*colour, 1))
        row.label(text=label)


def model_choice(layout: Any, context: Any, choosable: bool = True) -> None:
    if choosable:
        layout.prop(context.scene.facewright, "model_menu")
    layout.prop(context.scene.facewright, "method")


def settings_column(layout: Any) -> Any:
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column


CLASSES = (FACEWRIGHT_OT_unavailable,)
