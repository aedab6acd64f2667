"""Animate, Randomize and Add to Library: the operators of the motion library."""

from typing import Any

import bpy

from ...core.errors import InputError
from ...core.progress import Progress, Work
from .. import library
from ..jobs import Job
from ..placing import add_at_life_size
from ..record import is_head, read_note
from ..settings import LAST_SEED, model_property, take_from_panel
from . import motions
from .express import ExpressOperator, head_obstacle, job_on_head
from .express_settings import operator_properties


class FACEWRIGHT_OT_animate(ExpressOperator):
    """Play the expression as the library's most similar person does. An earlier action stays in the file"""

    bl_idname = "facewright.animate"
    bl_label = "Animate"

    __annotations__ = operator_properties("expression", "strength")

    def prepare(self, context: Any) -> Job:
        from ..takes import head_to_animate
        from .motion_library import load_steps
        from .playing import play_motion, show_apex

        def write(context: Any, obj: Any, found: Any) -> str:
            entry = found.nearest(head_to_animate(obj), self.expression)
            message = play_motion(context.scene, obj, entry.motion.scaled(self.strength), entry.label)
            show_apex(context.scene, entry.motion)
            return f"{message}, after {entry.subject}" + " (generated, not performed)" * entry.generated

        return job_on_head(context, load_steps(), write)


class FACEWRIGHT_OT_new_motion(ExpressOperator):
    """Play a new motion of the expression, drawn from the library's statistics. An earlier action stays in the file"""

    bl_idname = "facewright.new_motion"
    bl_label = "Randomize"
    needs_head = False

    __annotations__ = {
        **operator_properties("expression", "strength", "new_face"),
        "model": model_property(),
        "seed": bpy.props.IntProperty(  # type: ignore[func-returns-value]
            name="Seed",
            description="The same seed gives the same motion and face; 0 is the mean",
            min=0,
            options={"SKIP_SAVE"},
        ),
    }

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        mean = properties.is_property_set("seed") and not properties.seed
        return "Play the mean of the library's motions of the expression" if mean else cls.__doc__ or ""

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright, ["model"])
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        from .motion_library import load_steps
        from .variations import play_new

        active = context.active_object
        if not self.properties.is_property_set("seed"):
            self.seed = read_note(is_head(active) and active.data.shape_keys).get("seed", 0) % LAST_SEED + 1

        def play(context: Any, obj: Any, found: Any) -> str:
            label = found.performances(self.expression)[0].label
            return play_new(context.scene, obj, found, label, self.seed, self.strength)

        if self.new_face:
            return _on_new_face(self, play)
        if obstacle := head_obstacle(active):
            raise InputError(obstacle)
        return job_on_head(context, load_steps(), play)


def _on_new_face(options: Any, play: Any) -> Job:
    from ...core import api
    from ..identity import new_shapable_object
    from ..models import load
    from .motion_library import load_steps

    def steps() -> Work[Any]:
        found = yield from load_steps()
        found.performances(options.expression)  # an unknown label must fail before there is a head
        yield Progress(1, "Making the shape keys")
        model = load(options.model) if options.model not in ("", library.BUILTIN) else None
        return found, api.library_head(found, seed=options.seed or None, model=model)

    def write(context: Any, result: Any) -> str:
        obj = new_shapable_object("Head", result[1])
        add_at_life_size(context, obj)
        return str(play(context, obj, result[0]))

    return Job(steps(), write)


class FACEWRIGHT_OT_add_motion(ExpressOperator):
    """Save the head's take in your library. Your takes of a label are used in place of the generated ones"""

    bl_idname = "facewright.add_motion"
    bl_label = "Add Take to Library"
    bl_options = set()
    needs_take = True

    __annotations__ = operator_properties("person", "label")

    def apply(self, context: Any, obj: Any) -> str:
        from ...core import api
        from ..readback import clip_of

        path, take = motions.free_path(self.person, self.label), clip_of(context.scene, obj).take
        if len(take) < 2:
            raise InputError(f'"{obj.name}" is keyed at one frame only. Give it a motion.')
        api.write_take(path, take)
        return f"Wrote {path}"


CLASSES = (FACEWRIGHT_OT_animate, FACEWRIGHT_OT_new_motion, FACEWRIGHT_OT_add_motion)
