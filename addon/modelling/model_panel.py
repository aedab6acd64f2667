"""The sidebar's panel for the library."""

from __future__ import annotations

from typing import Any

from ...core.errors import InputError
from .. import library
from ..settings import EXAMPLE_SOURCES
from ..widgets import SidebarPanel, job_button, paragraph, settings_column
from .add_head import FACEWRIGHT_OT_add_head
from .add_model import FACEWRIGHT_OT_add_model
from .learn import FACEWRIGHT_OT_learn


class FACEWRIGHT_PT_models(SidebarPanel):
    bl_label = "Models"
    bl_order = 2
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, row = context.scene.facewright, layout.row(align=True)
        row.prop(settings, "model_menu", text="")
        try:
            entry = library.find(settings.model)
        except InputError:  # the built-in head, or a missing model, which the button below explains
            pass
        else:
            row.operator("facewright.remove_model", text="", icon="TRASH")
            paragraph(layout, context, entry.summary)
            _measures(layout, entry)
        job_button(layout, context, FACEWRIGHT_OT_add_head, "ADD", library.obstacle(settings.model), height=1)


def _measures(layout: Any, entry: library.Entry) -> None:
    row = layout.row(align=True)
    for text, name, icon in (("Plot", library.PLOT_FILE, "GRAPH"), ("Report", library.REPORT_FILE, "TEXT")):
        if (entry.folder / name).is_file():
            row.operator("wm.path_open", text=text, icon=icon).filepath = str(entry.folder / name)


class FACEWRIGHT_PT_add_model(SidebarPanel):
    bl_label = "Add"
    bl_parent_id = "FACEWRIGHT_PT_models"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, obj = context.scene.facewright.add_model, context.active_object
        layout.row().prop(settings, "source", expand=True)
        if settings.source == "filepath":
            layout.prop(settings, "filepath", text="")
            objection = "" if settings.filepath else "Choose the model's file or folder."
        else:
            settings_column(layout).prop(settings, "other_keys")
            objection = "" if obj and obj.type == "MESH" else "Select a mesh with shape keys."
        column = settings_column(layout)
        for name in ("name", "landmarks"):
            column.prop(settings, name, placeholder="Optional")
        job_button(layout, context, FACEWRIGHT_OT_add_model, "IMPORT", objection, height=1)


class FACEWRIGHT_PT_learn(SidebarPanel):
    bl_label = "Learn"
    bl_parent_id = "FACEWRIGHT_PT_models"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings = context.scene.facewright.learn
        layout.row().prop(settings, "source", expand=True)
        layout.prop(settings, settings.source, text="")
        column = settings_column(layout)
        column.prop(settings, "kind")
        counts = column.column(align=True)
        counts.prop(settings, "components", text="Components")
        counts.prop(settings, "expression_components", text="Of Expression")
        if settings.kind.startswith("multilinear"):
            column.prop(settings, "hooi")
        column.prop(settings, "unit")
        for name in ("name", "landmarks"):
            column.prop(settings, name, placeholder="Optional")
        column.prop(settings, "repair")
        if settings.repair:
            column.prop(settings, "keep_labels")
            column.prop(settings, "passes")
            column.prop(settings, "repaired", placeholder="Optional")
        wanted = f"Choose the {EXAMPLE_SOURCES[settings.source][0].lower()} to learn from."
        objection = "" if getattr(settings, settings.source) else wanted
        job_button(layout, context, FACEWRIGHT_OT_learn, "COMMUNITY", objection, height=1)


CLASSES = (FACEWRIGHT_PT_models, FACEWRIGHT_PT_add_model, FACEWRIGHT_PT_learn)
