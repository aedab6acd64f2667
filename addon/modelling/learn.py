"""Learn Model."""

from __future__ import annotations

from typing import Any

import bpy

from ...core.errors import InputError
from ...core.progress import Progress, Work, within
from ..jobs import Job, JobOperator
from ..scene import named
from ..settings import AUTOMATIC, EXAMPLE_SOURCES, learn_properties, name_property, take_from_panel

_READING_SHARE = 0.15  # of the bar, for a collection


class FACEWRIGHT_OT_learn(JobOperator):
    """Learn a model from meshes that share their vertices and faces, add it to your library, and choose it"""

    bl_idname = "facewright.learn"
    bl_label = "Learn Model"

    __annotations__ = {
        **learn_properties("SKIP_SAVE"),
        "collection": name_property("Collection", "A collection of people, or of neutral faces"),
    }

    def invoke(self, context: Any, event: Any) -> set[Any]:
        panel = context.scene.facewright.learn
        chosen = getattr(panel, panel.source)
        if chosen and not any(getattr(self, source) for source in EXAMPLE_SOURCES):
            setattr(self, panel.source, getattr(chosen, "name", chosen))
        take_from_panel(self, panel, learn_properties().keys() - {"directory"})
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        return learn_job(self)


def learn_job(options: Any) -> Job:
    """`options` has the operator's properties."""
    from ...core import api
    from ...core.learning.examples import gather_steps
    from ..models import store
    from .examples import entries_in

    folder, collection, name = bpy.path.abspath(options.directory), options.collection, options.name
    if bool(folder) == bool(collection):
        raise InputError("There must be one set of meshes to learn from. Choose a directory or a collection.")
    entries = entries_in(named(bpy.data.collections, collection, "collection")) if collection else []
    landmarks = api.read_landmarks(bpy.path.abspath(options.landmarks)) if options.landmarks else None
    settings = api.LearnSettings(
        kind=options.kind,
        components=options.components or None,
        expression_components=options.expression_components or None,
        hooi=options.hooi,
        unit=None if options.unit == AUTOMATIC else options.unit,
    )

    def steps() -> Work[api.Learned]:
        yield Progress(0, "Starting")
        if folder:
            return (yield from api.learn_steps(folder, settings, landmarks=landmarks))
        examples = yield from within(gather_steps(collection, entries), 0, _READING_SHARE)
        return (yield from within(api.learn_steps(examples, settings, landmarks=landmarks), _READING_SHARE, 1))

    def write(context: Any, learned: api.Learned) -> str:
        context.scene.facewright.model = stored = store(learned.model, name, learned)
        return ". ".join([f'Added "{stored}" to your library', *learned.summary()])

    return Job(steps(), write, reads_scene=bool(collection))


CLASSES = (FACEWRIGHT_OT_learn,)
