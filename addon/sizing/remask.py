"""Edit Seal Line, and Rebuild Mask."""

from __future__ import annotations

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.progress import Progress, Work, within
from ..jobs import Job
from ..scene import Reference, make_active
from ..settings import PROPS
from .size import SizeOperator
from .size_record import (
    DAMAGED,
    find_part,
    read_archive,
    read_part,
    read_result,
    result_obstacle,
    result_of,
    write_result,
)
from .size_settings import MASK_FIELDS, mask_settings, operator_properties


def active_part(context: Any, role: str) -> Any:
    """That part of the size to which the active object belongs, or None."""
    collection, part = result_of(context.active_object), read_part(context.active_object)
    if collection is None:
        return None
    return context.active_object if part["role"] == role else find_part(collection, part["index"], role)


def _size_obstacle(context: Any) -> str:
    if (collection := result_of(context.active_object)) is None:
        return "Select the head, the mask or the seal line of a size."
    if collection.library or collection.override_library:
        return f'"{collection.name}" is linked from another file. Make it local.'
    headless = "" if active_part(context, "head") else "The head of this size was deleted. Make the sizes again."
    return result_obstacle(collection) or headless


class FACEWRIGHT_OT_edit_seal(bpy.types.Operator):
    """Edit the seal line of the selected size. Move its points as seen from the front, and press Rebuild Mask"""

    bl_idname = "facewright.edit_seal"
    bl_label = "Edit Seal Line"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        seal = active_part(context, "seal")
        usable = seal and not seal.hide_viewport and context.view_layer.objects.get(seal.name) == seal
        obstacle = _size_obstacle(context) or ("" if usable else "This size shows no seal line. Press Rebuild Mask.")
        cls.poll_message_set(obstacle)
        return not obstacle

    def execute(self, context: Any) -> set[Any]:
        make_active(context, active_part(context, "seal"))
        bpy.ops.object.mode_set(mode="EDIT")
        return {"FINISHED"}


class FACEWRIGHT_OT_rebuild_mask(SizeOperator):
    """Make the mask of the selected size again, on its seal line and with the mask settings"""

    bl_idname = "facewright.rebuild_mask"
    bl_label = "Rebuild Mask"

    __annotations__ = {
        **operator_properties(*MASK_FIELDS),
        "reset": PROPS.BoolProperty(name="Reset", description="Return to the preset's line", options={"SKIP_SAVE"}),
    }

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return "Discard your seal line, and make the mask on the preset's" if properties.reset else ""

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return super().obstacle(context) or _size_obstacle(context)

    def prepare(self, context: Any) -> Job:
        from .size_objects import drawn_seal

        head, seal = active_part(context, "head"), active_part(context, "seal")
        before = read_part(seal).get("settings", {})
        kept = {name: value for name, value in before.items() if not self.properties.is_property_set(name)}
        settings = mask_settings(SimpleNamespace(**{name: getattr(self, name) for name in MASK_FIELDS} | kept))
        drawn = seal and not self.reset and before.get("seal") == settings.seal
        return mask_job(context, head, settings, drawn_seal(context, seal, head) if drawn else None)


def mask_job(context: Any, head: Any, settings: Any, points: Any) -> Job:
    from ..models import load
    from .people import faces_steps
    from .size_archive import packing_steps, unpacked
    from .size_objects import put_mask

    result, archive = read_result(result_of(head)), read_archive(result_of(head))
    index, reference, scene = read_part(head)["index"], Reference(head), Reference(context.scene)

    def steps() -> Work[Any]:
        yield Progress(0, "Finding the people")
        model = load(result.origin.model)
        sizing = yield from unpacked(archive).sizing_steps(model)
        if index not in range(len(sizing.sizes)):
            raise InputError(DAMAGED)
        faces = yield from within(faces_steps(scene, result.origin, sizing.population, model), 0, 0.1)
        sizing = yield from within(_remasked(sizing, index, settings, points, faces), 0.1, 1)
        return sizing, (yield from packing_steps(sizing))

    def write(context: Any, made: Any) -> str:
        sizing, size = made[0], made[0].sizes[index]
        if (collection := result_of(reference.find(context))) is None:
            raise InputError(f"{size.name} was deleted meanwhile. Make the sizes again.")
        if context.mode != "OBJECT":  # undo in another mode would not hold the new mask
            make_active(context, context.active_object)
        put_mask(collection, sizing, index, from_preset=points is None)
        write_result(collection, replace(result, summary="\n".join(sizing.summary()), masks=True), made[1])
        return f"Rebuilt the mask of {size.name}, with gaps up to {size.gaps.max():.1f} mm"

    return Job(steps(), write, reads_scene=result.origin.source == "scene")


def _remasked(sizing: Any, index: int, settings: Any, points: Any, faces: Any) -> Work[Any]:
    """Where the people are gone, the mask is tried on simulated faces, as for a table."""
    from ...core import api

    population, size = sizing.population, sizing.sizes[index]
    if not faces and size.heads[size.chosen].template.vertex_count != sizing.workshop.model.template.vertex_count:
        raise InputError(f"The mask of {size.name} needs its people's heads, which are gone. Put them back.")
    note = f"{size.name}: some of the people are gone, so its mask was tried on simulated faces"
    notes = (*(other for other in population.notes if other != note), *[note] * bool(population.faces and not faces))
    found = replace(sizing, population=replace(population, faces=faces))
    remade = yield from api.remask_steps(found, index, settings, points)
    return replace(remade, population=replace(population, notes=notes))


CLASSES = (FACEWRIGHT_OT_edit_seal, FACEWRIGHT_OT_rebuild_mask)
