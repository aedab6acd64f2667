"""Add Head, and the buttons that give such a head a whole new face."""

from typing import Any

import bpy

from ...core.errors import FacewrightError
from ...core.progress import Progress, Work
from .. import library, sliders
from ..jobs import Job, JobOperator
from ..placing import add_at_life_size
from ..record import read_shaping
from ..settings import LAST_SEED, model_property, take_from_panel
from ..threads import load_scipy


class FACEWRIGHT_OT_add_head(JobOperator):
    """Add the model's mean head at life size, with the 52 ARKit shape keys and sliders that change its face"""

    bl_idname = "facewright.add_head"
    bl_label = "Add Head"

    model: model_property()  # type: ignore[valid-type]

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright, ["model"])
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        from ..identity import new_shapable_object, rigged
        from ..models import load

        name = self.model or library.BUILTIN

        def steps() -> Work[Any]:
            yield Progress(0, "Loading the model")
            model = load(name)
            yield Progress(0.5, "Making the shape keys")
            return rigged(model, (0.0,) * model.identity_count)

        def write(context: Any, head: Any) -> str:
            obj = new_shapable_object("Head", head)
            add_at_life_size(context, obj)
            return f'Added a head of "{name}"'

        return Job(steps(), write)


class _FaceOperator(bpy.types.Operator):
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        if obstacle := sliders.obstacle(context.active_object):
            cls.poll_message_set(obstacle)
        return not obstacle

    def draw_face(self, obj: Any, seed: int, spread: float) -> set[Any]:
        load_scipy()
        from ..identity import randomize

        try:
            randomize(obj, seed, spread)
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        sliders.errors.clear()
        return {"FINISHED"}


class FACEWRIGHT_OT_randomize(_FaceOperator):
    """Give the head a random face, in all of its model's components. Sculpting and added shape keys stay"""

    bl_idname = "facewright.randomize"
    bl_label = "Randomize"

    seed: bpy.props.IntProperty(  # type: ignore[valid-type]
        name="Seed", description="The same seed gives the same face", min=0, options={"SKIP_SAVE"}
    )
    spread: bpy.props.FloatProperty(  # type: ignore[valid-type]
        name="Spread", description="A factor on how much the model's people vary", default=1, min=0, max=3
    )

    def execute(self, context: Any) -> set[Any]:
        if not self.properties.is_property_set("seed"):
            self.seed = read_shaping(context.active_object).seed % LAST_SEED + 1
        return self.draw_face(context.active_object, self.seed, self.spread)


class FACEWRIGHT_OT_reset_identity(_FaceOperator):
    """Return to the model's mean face. Sculpting and added shape keys stay"""

    bl_idname = "facewright.reset_identity"
    bl_label = "Reset"

    def execute(self, context: Any) -> set[Any]:
        return self.draw_face(context.active_object, read_shaping(context.active_object).seed, spread=0)


CLASSES = (FACEWRIGHT_OT_add_head, FACEWRIGHT_OT_randomize, FACEWRIGHT_OT_reset_identity)
