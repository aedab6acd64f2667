"""Keep the face as it is posed: as an expression of the user's, or as a shape key of the head."""

from typing import Any

import bpy

from ...core.errors import FacewrightError, InputError
from .. import expressions, previews
from ..library import clean_name
from ..pose import HeadOperator
from ..scene import check_editable
from ..settings import name_property


class _NamingOperator(HeadOperator):
    """Asks for a name. A subclass provides `keep`."""

    def invoke(self, context: Any, event: Any) -> set[Any]:
        return context.window_manager.invoke_props_dialog(self, confirm_text="Save")

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        layout.activate_init = True
        layout.prop(self, "name")

    def execute(self, context: Any) -> set[Any]:
        try:
            self.report({"INFO"}, self.keep(context.active_object))
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def keep(self, obj: Any) -> str:
        raise NotImplementedError


class FACEWRIGHT_OT_save_expression(_NamingOperator):
    """Save the values of the 52 keys as an expression with a slider of its own, for every head and file"""

    bl_idname = "facewright.save_expression"
    bl_label = "Save as Expression"
    bl_options = set()

    name: name_property("Name", "One that no expression has yet")  # type: ignore[valid-type]

    def keep(self, obj: Any) -> str:
        name = expressions.add(self.name, previews.shown_weights(obj))
        previews.add_own_sliders()
        return f'Saved the expression "{name}"'


class FACEWRIGHT_OT_bake_key(_NamingOperator):
    """Add a shape key, at 0, that gives the face as it is posed now"""

    bl_idname = "facewright.bake_key"
    bl_label = "Save as Shape Key"
    bl_options = {"UNDO"}

    name: name_property("Name", "Of the new shape key. A name in use gets a number")  # type: ignore[valid-type]

    def keep(self, obj: Any) -> str:
        check_editable(obj)
        if obj.mode != "OBJECT":
            raise InputError(f'"{obj.name}" is being edited. Return to Object Mode.')
        key = obj.shape_key_add(name=clean_name(self.name) or "Pose", from_mix=True)
        key.value = 0
        return f'Added the shape key "{key.name}"'


class FACEWRIGHT_OT_remove_expression(bpy.types.Operator):
    """Delete this expression of yours. Undo does not bring it back"""

    bl_idname = "facewright.remove_expression"
    bl_label = "Remove Expression"

    name: name_property("Name", "An expression that you saved")  # type: ignore[valid-type]

    def invoke(self, context: Any, event: Any) -> set[Any]:
        title = f'Delete "{self.name}" for good?'
        return context.window_manager.invoke_confirm(self, event, title=title, confirm_text="Delete", icon="WARNING")

    def execute(self, context: Any) -> set[Any]:
        try:
            expressions.remove(self.name)
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.report({"INFO"}, f'Removed the expression "{self.name}"')
        return {"FINISHED"}


CLASSES = (FACEWRIGHT_OT_save_expression, FACEWRIGHT_OT_bake_key, FACEWRIGHT_OT_remove_expression)
