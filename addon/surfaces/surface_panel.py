"""The sub-panels for the artist's own mesh and for textures."""

from __future__ import annotations

from typing import Any

from .. import library, patterns
from ..record import is_head
from ..widgets import SidebarPanel, job_button, paragraph, settings_column
from .bake import FACEWRIGHT_OT_bake_texture
from .wrap import FACEWRIGHT_OT_put_on_mesh, FACEWRIGHT_OT_wrap, mesh_obstacle


class FACEWRIGHT_PT_wrap(SidebarPanel):
    bl_label = "Own Mesh"
    bl_parent_id = "FACEWRIGHT_PT_fit_more"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, model = context.scene.facewright_surface, context.scene.facewright.model
        column = settings_column(layout)
        column.prop(settings, "object", placeholder="Active object")
        for name in ("name", "landmarks"):
            column.prop(settings, name, placeholder="Optional")
        objection = mesh_obstacle(settings.object or context.active_object)
        job_button(layout, context, FACEWRIGHT_OT_wrap, "MOD_SHRINKWRAP", objection, height=1)
        if pattern := patterns.in_file().get(model):
            paragraph(layout, context, _origin(pattern), "CHECKMARK" if pattern.source_agrees else "INFO")
        if is_head(context.active_object):
            objection = "Wrap your mesh first, or choose it as the model." if model == library.BUILTIN else ""
            objection = objection or library.obstacle(model)
            job_button(layout, context, FACEWRIGHT_OT_put_on_mesh, "MOD_DATA_TRANSFER", objection, height=1)


def _origin(pattern: patterns.Pattern) -> str:
    if pattern.source_agrees:
        return f'New heads are copies of "{pattern.source.name}".'
    cause = f'"{pattern.source.name}" has other faces now' if pattern.source else "The original is not in this file"
    return f"{cause}. New heads are copies of it as it was wrapped."


class FACEWRIGHT_PT_texture(SidebarPanel):
    bl_label = "Texture"
    bl_parent_id = "FACEWRIGHT_PT_fit_more"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, column = context.scene.facewright_surface, settings_column(layout)
        for name in ("size", "colour", "normals", "eyes"):
            column.prop(settings, name)
        objection = "" if settings.colour or settings.normals else "Turn on Colour, Normal Map or both."
        job_button(layout, context, FACEWRIGHT_OT_bake_texture, "TEXTURE", objection, height=1)


CLASSES = (FACEWRIGHT_PT_wrap, FACEWRIGHT_PT_texture)
