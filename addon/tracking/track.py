"""Track Sequence."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.progress import Work
from ..actions import actions_of
from ..choices import kind_of, method_property
from ..jobs import Early, Job, JobOperator
from ..library import BUILTIN, split_name
from ..placing import look_at
from ..record import Record, read_record, write_record
from ..scene import Reference, add_as_active, end_with, frame_rate, make_active, named
from ..settings import (
    AUTOMATIC,
    SOURCES,
    model_property,
    name_property,
    rate_property,
    take_from_panel,
    track_properties,
)


@dataclass(frozen=True)
class Source:
    kind: str  # one of SOURCES
    name: str  # a path, or the name of a collection or an object

    @classmethod
    def of(cls, kind: str, name: str) -> Source:
        return cls(kind, os.path.realpath(bpy.path.abspath(name)) if kind == "directory" else name)

    def __str__(self) -> str:
        return f"{self.kind}: {self.name}"


def source_in_panel(context: Any) -> Source | None:
    panel = context.scene.facewright.track
    chosen = getattr(panel, panel.source)
    return Source.of(panel.source, getattr(chosen, "name", chosen)) if chosen else None


def tracked_before(context: Any, source: Source | None, model: str) -> Any:
    """The active object, if it is selected, has a take of this source and is of the model that is named, if any."""
    obj = context.active_object
    try:
        record = read_record(obj)
    except InputError:
        return None
    same = record.take and record.take.source == str(source) and model in ("", split_name(record.model)[0])
    return obj if same and obj.select_get() else None


class FACEWRIGHT_OT_track(JobOperator):
    """Animate a head's transform and its 52 ARKit shape keys to follow a sequence of scans"""

    bl_idname = "facewright.track"
    bl_label = "Track Sequence"

    __annotations__ = {
        **track_properties("SKIP_SAVE"),
        "model": model_property(),
        "method": method_property("SKIP_SAVE"),
        "fps": rate_property(0, "SKIP_SAVE"),
        "collection": name_property("Collection", "A collection with one scan for each frame"),
        "object": name_property("Object", "A scan that changes from frame to frame"),
        "head": name_property("Head", "A head to animate, in place of a new one"),
    }

    def invoke(self, context: Any, event: Any) -> set[Any]:
        panel, source = context.scene.facewright.track, source_in_panel(context)
        values = {name: getattr(panel, name) for name in track_properties() if name not in SOURCES}
        values |= {"head": panel.head.name if panel.head else "", "fps": panel.rate if panel.use_rate else 0}
        if source and not any(getattr(self, kind) for kind in SOURCES):
            values[source.kind] = source.name
        for name, value in values.items():
            if not self.properties.is_property_set(name):
                setattr(self, name, value)
        take_from_panel(self, context.scene.facewright, ("model", "method"))
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        return track_job(context, self)


def track_job(context: Any, options: Any) -> Job:
    """`options` has the operator's properties."""
    from ...core import api
    from ..heads import check_identity
    from ..models import with_model
    from ..takes import head_to_animate
    from .sources import sequence_from

    given = [Source.of(kind, name) for kind in SOURCES if (name := getattr(options, kind))]
    if len(given) != 1:
        raise InputError("There must be one sequence to track. Choose a directory, a collection or an object.")
    source, scene = given[0], context.scene
    sequence = sequence_from(context, source.kind, source.name)
    frames = sequence.frames.selected(options.first, options.last or None, options.step)
    again = tracked_before(context, source, options.model)
    target = named(scene.objects, options.head, "head in this scene") if options.head else again
    head, head_name = (head_to_animate(target), target.name) if target else (None, "")
    model_name, kind = split_name(head.model_name) if head else (options.model or BUILTIN, None)
    method = kind_of(options.method) or kind
    landmarks = sequence.landmarks(options.first - 1, bpy.path.abspath(options.landmarks))

    animated, scene_rate = source.kind == "object", frame_rate(scene)
    rate = scene_rate if animated else options.fps or scene_rate
    settings = api.TrackSettings(
        unit=None if options.unit == AUTOMATIC else options.unit,
        fps=rate / options.step,
        smoothing=options.smoothing,
        correctives=api.TrackSettings.correctives if options.correctives else 0,
        neutral_ends=options.neutral_ends,
        preview=options.quality == "preview",
    )
    delivery = _Delivery(
        source,
        target and Reference(target),
        start=scene.frame_start + (options.first - 1 if animated else 0),
        spacing=options.step * scene_rate / rate,
        upright=options.upright and source.kind == "directory",
    )
    early = Early()

    def tracking(model: api.FaceModel) -> Work[api.Take]:
        if head and head.model_name == model.name:
            check_identity(head_name, head.identity, model)
        return api.track_steps(frames, settings, landmarks=landmarks, head=head, model=model, enough=early.enough)

    return Job(with_model(model_name, method, tracking), delivery.write, early, reads_scene=source.kind != "directory")


@dataclass(frozen=True)
class _Delivery:
    """Where and when in the scene the take goes."""

    source: Source
    head: Reference | None
    start: int  # the scene frame of the take's first frame
    spacing: float  # scene frames from one of its frames to the next
    upright: bool

    def write(self, context: Any, take: Any) -> str:
        import numpy as np

        from ...core.geometry.similarity import Similarity
        from ..takes import animate, upright_at

        scene, obj = context.scene, self._head_object(context, take)
        times = self.start + self.spacing * np.arange(len(take))
        to_world = upright_at(context, take, obj) if self.upright else Similarity.scaling(1)
        animate(scene, obj, take, times, to_world, str(self.source))
        if self.source.kind != "object":
            end_with(scene, times[-1], actions_of(obj))
        scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
        if self.source.kind == "directory":
            look_at(context, obj)
        return ". ".join(take.summary())

    def _head_object(self, context: Any, take: Any) -> Any:
        """The chosen head, or a new one. A head that was deleted or spoiled meanwhile must not cost the take."""
        from ..heads import new_head_object
        from ..takes import head_to_animate

        if obj := self.head and self.head.find(context):
            try:
                head_to_animate(obj)
            except InputError:
                pass
            else:
                make_active(context, obj)
                return obj
        name = Path(self.source.name).name if self.source.kind == "directory" else self.source.name
        obj = new_head_object(f"Head of {name}", take.head)
        write_record(obj, Record(take.head.model_name, take.head.identity.tolist()))
        add_as_active(context, obj)
        return obj


CLASSES = (FACEWRIGHT_OT_track,)
