"""Operators that make a take from others: transfer, import, retime and average."""

from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.progress import Progress, Work
from ..actions import actions_of, key_curves
from ..jobs import Job
from ..placing import look_at
from ..record import Record, is_head, write_record
from ..scene import add_as_active, end_with, frame_rate, named
from ..settings import PROPS, browser_properties
from .express import ExpressOperator, head_obstacle, job_on_head
from .express_settings import operator_properties


def _motion_of(context: Any, obj: Any) -> Any:
    from ...core import api
    from ..readback import clip_of

    if not is_head(obj):
        raise InputError(f'"{obj.name}" is not a head. Choose one that was tracked or animated.')
    return api.Motion.of(clip_of(context.scene, obj).take)


def _selected_takes(context: Any) -> list[Any]:
    return [obj for obj in context.view_layer.objects.selected if is_head(obj) and key_curves(obj)]


class FACEWRIGHT_OT_transfer(ExpressOperator):
    """Play another head's take on the active head. An earlier action stays in the file"""

    bl_idname = "facewright.transfer"
    bl_label = "Transfer"

    __annotations__ = operator_properties("source", "strength", "head_motion")

    def apply(self, context: Any, obj: Any) -> str:
        from .playing import play_motion

        motion = _motion_of(context, named(context.scene.objects, self.source, "head in this scene"))
        return play_motion(context.scene, obj, motion.scaled(self.strength), "Transferred", self.head_motion)


class FACEWRIGHT_OT_import_take(ExpressOperator):
    """Play a Live Link Face recording (.csv) or a Facewright take (.npz). An earlier action stays in the file"""

    bl_idname = "facewright.import_take"
    bl_label = "Import Take"
    needs_head = False

    __annotations__ = {
        **operator_properties("strength", "head_motion"),
        "own_head": PROPS.BoolProperty(
            name="With Its Own Head",
            description="Add the head that an .npz take holds, exactly as recorded, and leave the active head alone",
            options={"SKIP_SAVE"},
        ),
        **browser_properties("The recording or the take", ["csv", "npz"]),
    }

    def invoke(self, context: Any, event: Any) -> set[Any]:
        self.read_panel(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def cancel(self, context: Any) -> None:
        """The file browser was closed, and there is no job to stop."""

    def prepare(self, context: Any) -> Job:
        from ...core import api
        from .playing import play_motion

        path = Path(bpy.path.abspath(self.filepath))
        is_take = path.suffix.lower() == ".npz"

        def steps() -> Work[Any]:
            yield Progress(0, "Reading the take")
            return api.read_take(path) if is_take else api.read_livelink(path)

        def write(context: Any, obj: Any, read: Any) -> str:
            motion = api.Motion.of(read) if is_take else read
            return play_motion(context.scene, obj, motion.scaled(self.strength), path.stem, self.head_motion)

        if is_take and (self.own_head or not is_head(context.active_object)):
            return Job(steps(), lambda context, take: _add_with_head(context, take, path))
        if obstacle := head_obstacle(context.active_object):
            raise InputError(f"A recording holds no head. {obstacle}")
        return job_on_head(context, steps(), write)


def _add_with_head(context: Any, take: Any, path: Path) -> str:
    import numpy as np

    from ..heads import new_head_object
    from ..takes import animate, upright_at

    scene, obj = context.scene, new_head_object(f"Head of {path.stem}", take.head)
    write_record(obj, Record(take.head.model_name, take.head.identity.tolist()))
    add_as_active(context, obj)
    times = scene.frame_start + np.arange(len(take)) * frame_rate(scene) / take.fps
    animate(scene, obj, take, times, upright_at(context, take, obj), f"file: {path}")
    end_with(scene, times[-1], actions_of(obj))
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    look_at(context, obj)
    return ". ".join(take.summary())


class FACEWRIGHT_OT_retime(ExpressOperator):
    """Play the head's take at an even pace of expression, or at another take's. The earlier actions stay in the file"""

    bl_idname = "facewright.retime"
    bl_label = "Retime"
    needs_take = True

    __annotations__ = operator_properties("like", "duration")

    def apply(self, context: Any, obj: Any) -> str:
        from ...core import api
        from ..readback import clip_of
        from .playing import play_clip

        clip = clip_of(context.scene, obj)
        like = _motion_of(context, named(context.scene.objects, self.like, "head in this scene")) if self.like else None
        return play_clip(context.scene, obj, clip, api.retimed(clip.take, like, self.duration or None), "Retimed")


class FACEWRIGHT_OT_average(ExpressOperator):
    """Line up the takes of the selected heads, and play their mean on the active one. Its action stays in the file"""

    bl_idname = "facewright.average"
    bl_label = "Average Selected"

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return super().obstacle(context) or ("" if _selected_takes(context)[1:] else "Select two animated heads.")

    def apply(self, context: Any, obj: Any) -> str:
        from ...core import api
        from .playing import play_motion

        motions = [_motion_of(context, source) for source in _selected_takes(context)]
        return play_motion(context.scene, obj, api.averaged(motions), "Average")


def _in_import_menu(menu: Any, _: Any) -> None:
    menu.layout.operator(FACEWRIGHT_OT_import_take.bl_idname, text="Live Link Face, Facewright Take (.csv, .npz)")


CLASSES = (FACEWRIGHT_OT_transfer, FACEWRIGHT_OT_import_take, FACEWRIGHT_OT_retime, FACEWRIGHT_OT_average)


def register() -> None:
    bpy.types.TOPBAR_MT_file_import.append(_in_import_menu)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_in_import_menu)
