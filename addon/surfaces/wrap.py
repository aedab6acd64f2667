"""Wrap My Mesh, and Put on My Mesh."""

from typing import Any

from ...core.errors import InputError
from .. import library, sliders
from ..expressing.express import head_obstacle, job_on_head
from ..jobs import Job, JobOperator
from ..record import read_record
from ..scene import add_as_active, named
from ..settings import name_property, take_from_panel
from .surface_settings import wrap_properties


def mesh_obstacle(obj: Any) -> str:
    """Why this object cannot be wrapped, as far as can be told at a glance."""
    if obj is None:
        return "Choose or select your own head mesh."
    if obj.type != "MESH" or not (obj.mode == "EDIT" or obj.data.polygons):
        return f'"{obj.name}" is not a mesh with faces. Choose your own head mesh.'
    if any(modifier.type == "MIRROR" and modifier.show_viewport for modifier in obj.modifiers):
        return f'"{obj.name}" has a Mirror modifier, and no face is symmetric. Apply it on a duplicate, and wrap that.'
    return ""


class FACEWRIGHT_OT_wrap(JobOperator):
    """Bind your own neutral head mesh once, so that later fits and takes come on copies of it. It is not changed"""

    bl_idname = "facewright.wrap"
    bl_label = "Wrap My Mesh"

    __annotations__ = {
        **wrap_properties("SKIP_SAVE"),
        "object": name_property("Mesh", "The name of your head mesh, in place of the active object"),
    }

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright_surface, ["object", *wrap_properties()])
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        from .wrapping import wrap_job

        options: Any = self
        obj = named(context.scene.objects, options.object, "object") if options.object else context.active_object
        if obstacle := mesh_obstacle(obj):
            raise InputError(obstacle)
        return wrap_job(context, obj, options.name, options.landmarks)


class FACEWRIGHT_OT_put_on_mesh(JobOperator):
    """Add the active head again on your wrapped mesh, with its shape keys and its take. The first head is hidden"""

    bl_idname = "facewright.put_on_mesh"
    bl_label = "Put on My Mesh"

    model: name_property(  # type: ignore[valid-type]
        "Model", "The name of a wrapped mesh in your library, in place of the scene's model"
    )

    @classmethod
    def obstacle(cls, context: Any) -> str:
        obj = context.active_object
        if obstacle := super().obstacle(context) or head_obstacle(obj):
            return obstacle
        model = library.split_name(read_record(obj).model)[0]
        return "" if model == library.BUILTIN else f'This head is on "{model}". Select one with the built-in mesh.'

    def prepare(self, context: Any) -> Job:
        from .rewrapping import carried_steps, new_twin, shapes_of

        sliders.settle()
        steps = carried_steps(shapes_of(context.active_object), self.model or context.scene.facewright.model)

        def write(context: Any, original: Any, shapes: Any) -> str:
            obj = new_twin(original, shapes)
            add_as_active(context, obj, beside=original)
            if context.view_layer.objects.get(original.name) == original:
                original.hide_set(True)
            return f'Added "{obj.name}", and hid "{original.name}" in the viewport'

        return job_on_head(context, steps, write)


CLASSES = (FACEWRIGHT_OT_wrap, FACEWRIGHT_OT_put_on_mesh)
