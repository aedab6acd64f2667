"""Remove Model."""

from typing import Any

import bpy

from ...core.errors import FacewrightError
from .. import jobs, library
from ..settings import name_property, take_from_panel


class FACEWRIGHT_OT_remove_model(bpy.types.Operator):
    """Delete the model from your library. Undo does not bring it back"""

    bl_idname = "facewright.remove_model"
    bl_label = "Remove Model"

    model: name_property("Model", "The name of a model in your library")  # type: ignore[valid-type]

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set(jobs.BUSY)
        return jobs.state.job is None

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright, ["model"])
        return context.window_manager.invoke_confirm(
            self,
            event,
            title=f'Delete "{self.model}" from your library for good?',
            message="Its heads stay, but cannot be tracked onto or reshaped.",
            confirm_text="Delete",
            icon="WARNING",
        )

    def execute(self, context: Any) -> set[Any]:
        if self.model == library.BUILTIN:
            self.report({"ERROR"}, "The built-in head cannot be removed. Choose a model of your library.")
            return {"CANCELLED"}
        try:
            library.remove(self.model)
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        if context.scene.facewright.model == self.model:
            context.scene.facewright.model = library.BUILTIN
        self.report({"INFO"}, f'Removed "{self.model}" from your library')
        return {"FINISHED"}


CLASSES = (FACEWRIGHT_OT_remove_model,)
