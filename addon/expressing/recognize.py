"""Recognize."""

from dataclasses import replace
from typing import Any

from ..actions import key_curves
from ..jobs import Job
from ..previews import shown_weights
from ..record import RecognitionRecord, read_record, write_record
from ..scene import add_marker, check_editable, frame_rate, remove_markers
from ..settings import PROPS
from .express import ExpressOperator, job_on_head
from .express_settings import operator_properties


class FACEWRIGHT_OT_recognize(ExpressOperator):
    """Name the expression of the head's take, or of its pose if it is still, among the library's labels"""

    bl_idname = "facewright.recognize"
    bl_label = "Recognize"

    __annotations__ = {
        **operator_properties("markers"),
        "pose": PROPS.BoolProperty(
            name="Pose", description="Judge the present pose, even of an animated head", options={"SKIP_SAVE"}
        ),
    }

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return "Name the expression that the head shows now" if properties.pose else cls.__doc__ or ""

    def prepare(self, context: Any) -> Job:
        from .motion_library import load_steps

        return job_on_head(context, load_steps(), self._write)

    def _write(self, context: Any, obj: Any, library: Any) -> str:
        from ...core import api
        from ..readback import clip_of

        check_editable(obj)
        scene, record, recognizer = context.scene, read_record(obj), api.Recognizer(library)
        markers = record.recognition.markers if record.recognition else []
        if self.pose or not key_curves(obj):
            subject = f"The pose at frame {scene.frame_current}" if key_curves(obj) else "The pose"
            found = recognizer.of_pose(api.Pose.of(shown_weights(obj)).weights)
        else:
            subject, clip = obj.data.shape_keys.animation_data.action.name, clip_of(scene, obj)
            found = recognizer.of_take(clip.take)
            if self.markers:
                episodes = recognizer.episodes(clip.take)
                remove_markers(scene, markers)
                markers = [
                    add_marker(scene, e.label, round(clip.frames[0] + e.time * frame_rate(scene))) for e in episodes
                ]
        stored = RecognitionRecord(subject, list(found.likelihoods), list(found.likelihoods.values()), markers)
        write_record(obj, replace(record, recognition=stored))
        return f"{subject}: {found.summary()}"


CLASSES = (FACEWRIGHT_OT_recognize,)
