"""Add Model."""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.progress import Progress, Work
from ..jobs import Job, JobOperator
from ..scene import named
from ..settings import add_model_properties, name_property, take_from_panel


class FACEWRIGHT_OT_add_model(JobOperator):
    """Add a published face model, a Facewright model or a mesh with shape keys to your library, and choose it"""

    bl_idname = "facewright.add_model"
    bl_label = "Add Model"

    __annotations__ = {
        **add_model_properties("SKIP_SAVE"),
        "object": name_property("Object", "A mesh with shape keys; the active object if there is no file either"),
    }

    def invoke(self, context: Any, event: Any) -> set[Any]:
        panel = context.scene.facewright.add_model
        from_file = panel.source == "filepath" and not self.properties.is_property_set("object")
        take_from_panel(self, panel, [name for name in add_model_properties() if from_file or name != "filepath"])
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        return add_model_job(context, self)


def add_model_job(context: Any, options: Any) -> Job:
    """`options` has the operator's properties."""
    from ...core import api
    from ...core.learning.sources import ForeignModel
    from ..models import Packed, packing_steps
    from ..scans import transformed
    from .rigs import foreign_model_of

    obj = named(context.scene.objects, options.object, "object") if options.object else context.active_object
    if (options.filepath and options.object) or not (options.filepath or obj):
        raise InputError("There must be one model to add. Choose a file or a folder, or select a mesh.")
    landmarks = api.read_landmarks(bpy.path.abspath(options.landmarks)) if options.landmarks else None
    source: Path | ForeignModel
    if options.filepath:
        source = Path(bpy.path.abspath(options.filepath))
    else:
        source = foreign_model_of(context, obj, options.other_keys == "expression")
        landmarks = landmarks and {label: transformed(obj.matrix_world, point) for label, point in landmarks.items()}
    name = options.name

    def steps() -> Work[Packed]:
        yield Progress(0, "Reading the model")
        if isinstance(source, Path) and _is_facewright_file(source):
            model = api.read_model(source)
        else:
            model = yield from api.import_model_steps(source, landmarks=landmarks)
        return (yield from packing_steps(model, name))

    def write(context: Any, packed: Packed) -> str:
        context.scene.facewright.model = stored = packed.store()
        return f'Added "{stored}" to your library'

    return Job(steps(), write)


def _is_facewright_file(path: Path) -> bool:
    """GNM Head and FLAME come as .npz too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


CLASSES = (FACEWRIGHT_OT_add_model,)
