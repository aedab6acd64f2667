"""Learn Model."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.progress import Progress, Work, within
from .. import library
from ..jobs import Job, JobOperator
from ..scene import named
from ..settings import AUTOMATIC, EXAMPLE_SOURCES, learn_properties, name_property, take_from_panel

_WRITING_SHARE = 0.05  # of the bar, for the mended set


class FACEWRIGHT_OT_learn(JobOperator):
    """Learn a model from registered meshes, or with Repair from raw scans, add it to your library, and choose it"""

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
        take_from_panel(self, panel, learn_properties().keys() - {"directory", *["repaired"] * (not panel.repair)})
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        return learn_job(self)


def learn_job(options: Any) -> Job:
    """`options` has the operator's properties."""
    from ...core import api
    from ..models import Packed, packing_steps
    from .examples import entries_in

    folder, collection, name = bpy.path.abspath(options.directory), options.collection, options.name
    if bool(folder) == bool(collection):
        raise InputError("There must be one set of meshes to learn from. Choose a directory or a collection.")
    examples = folder or api.Sources(collection, entries_in(named(bpy.data.collections, collection, "collection")))
    landmarks = api.read_landmarks(bpy.path.abspath(options.landmarks)) if options.landmarks else None
    mended = bpy.path.abspath(options.repaired)
    if mended:
        _check_mended(examples, mended)
    # One worker starts no process: a child Python would find neither the add-on nor its wheels.
    repair = api.RepairSettings(options.passes, relabel=not options.keep_labels, workers=1)
    settings = api.LearnSettings(
        kind=options.kind,
        components=options.components or None,
        expression_components=options.expression_components or None,
        hooi=options.hooi,
        unit=None if options.unit == AUTOMATIC else options.unit,
        repair=repair if options.repair or mended else None,
    )

    def steps() -> Work[Packed]:
        yield Progress(0, "Starting")
        end = 1 - _WRITING_SHARE * bool(mended)
        learned = yield from within(
            api.learn_steps(examples, settings, landmarks=landmarks, cache=library.cache_folder(library.BUILTIN)),
            0,
            end,
        )
        if mended and learned.repair:
            yield from within(api.write_repaired_steps(mended, learned.repair), end, 1)
        return (yield from packing_steps(learned.model, name, learned))

    def write(context: Any, packed: Packed) -> str:
        context.scene.facewright.model = packed.store()
        return ". ".join([f'Added "{packed.name}" to your library', *packed.summary.splitlines()])

    return Job(steps(), write, reads_scene=bool(collection))


def _check_mended(examples: Any, mended: str) -> None:
    """Before the work, which can take an hour."""
    from ...core.formats.atomic import check_writable
    from ...core.formats.examples import example_files, repaired_path

    in_folder = isinstance(examples, str)
    if in_folder and Path(mended).resolve().is_relative_to(Path(examples).resolve()):
        raise InputError(f"{mended} is within the input, which is never changed. Choose another folder.")
    for one in example_files(examples, scans=True) if in_folder else examples.entries:
        check_writable(repaired_path(mended, one.person, one.expression))


CLASSES = (FACEWRIGHT_OT_learn,)
