"""Bake Texture."""

from __future__ import annotations

from typing import Any

from ..expressing.express import head_obstacle
from ..jobs import Job, JobOperator
from ..record import read_record
from ..settings import take_from_panel
from .surface_settings import bake_properties


class FACEWRIGHT_OT_bake_texture(JobOperator):
    """Give the active head materials of its own with its scan's colour, as packed images. Replaces an earlier bake"""

    bl_idname = "facewright.bake_texture"
    bl_label = "Bake Texture"

    __annotations__ = bake_properties("SKIP_SAVE")

    @classmethod
    def obstacle(cls, context: Any) -> str:
        obj = context.active_object
        if obstacle := super().obstacle(context) or head_obstacle(obj):
            return obstacle
        if not (fit := read_record(obj).fit):
            return "This head was not fitted to one scan. Select a head that Fit Face made."
        if not (fit.scan and context.scene.objects.get(fit.scan.name) == fit.scan):
            return "This head's scan is not in the scene. Undo its deletion, or fit it again."
        return "" if obj.data.uv_layers else "This head has no UV map. Unwrap it."

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright_surface, bake_properties())
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        from .baking import bake_job

        return bake_job(context, self)


CLASSES = (FACEWRIGHT_OT_bake_texture,)
