"""Set Up Morph, and Bake."""

from typing import Any

from ...core.progress import Work, within
from ..jobs import Job
from ..record import read_record
from .express import ExpressOperator, job_on_head
from .express_settings import ENDS, operator_properties


class FACEWRIGHT_OT_morph(ExpressOperator):
    """Read the two poses and give the head a slider between them, in place of its earlier morph"""

    bl_idname = "facewright.morph"
    bl_label = "Set Up Morph"

    __annotations__ = operator_properties(
        *(end + suffix for end in ENDS for suffix in ("", "_expression", "_object", "_filepath", "_frame"))
    )

    def prepare(self, context: Any) -> Job:
        from ..takes import head_to_animate
        from .morphs import read_end, set_up

        head = head_to_animate(context.active_object)
        (first, starting), (last, ending) = (read_end(context, head, self, end) for end in ENDS)
        summary, fits = f"From {first} to {last}", [getattr(self, end) == "scan" for end in ENDS]
        middle = fits[0] / max(sum(fits), 1)  # of the bar

        def steps() -> Work[Any]:
            return (yield from within(starting, 0, middle)), (yield from within(ending, middle, 1))

        def write(context: Any, obj: Any, poses: Any) -> str:
            set_up(context, obj, poses[0], poses[1], summary)
            return summary

        return job_on_head(context, steps(), write)


class FACEWRIGHT_OT_bake_morph(ExpressOperator):
    """Key the morph from the scene's first frame on. An earlier action stays in the file"""

    bl_idname = "facewright.bake_morph"
    bl_label = "Bake"

    __annotations__ = operator_properties("frames", "easing")

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return super().obstacle(context) or ("" if read_record(context.active_object).morph else "Set up a morph.")

    def apply(self, context: Any, obj: Any) -> str:
        from .morphs import bake

        return bake(context.scene, obj, self.frames, self.easing)


CLASSES = (FACEWRIGHT_OT_morph, FACEWRIGHT_OT_bake_morph)
