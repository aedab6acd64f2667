"""Make Sizes, and Check Table."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import bpy

from ...core.errors import InputError
from ...core.progress import Progress, Work, within
from ...core.sizing.settings import SizeSettings
from .. import library
from ..jobs import Job, JobOperator
from ..placing import look_at_row
from ..record import read_record
from ..scene import Reference, make_active, named
from ..settings import AUTOMATIC, PROPS, model_property, name_property, take_from_panel
from .measurement_list import Row, checked_rows, preset_rows
from .persons import heads_by_person, scene_obstacle
from .size_record import Origin, Result, find_part, write_result
from .size_settings import DEFAULT_PRESET, mask_settings, operator_properties, preset_items, size_properties

LISTED = "list"
_PLACES = {"directory": "Choose the folder of the people.", "table": "Choose the table of measurements."}


class SizeOperator(JobOperator):
    """From a button, it takes the properties that it shares with the Size panel from there."""

    if TYPE_CHECKING:  # Blender makes attributes of what `__annotations__` lists

        def __getattr__(self, name: str) -> Any: ...

    def invoke(self, context: Any, event: Any) -> set[Any]:
        panel = context.scene.facewright_size
        take_from_panel(self, panel, type(self).__annotations__.keys() & type(panel).__annotations__.keys())
        return super().invoke(context, event)


class FACEWRIGHT_OT_make_sizes(SizeOperator):
    """Find the sizes that fit the most people, and add a head and a mask for each. Earlier sizes stay"""

    bl_idname = "facewright.make_sizes"
    bl_label = "Make Sizes"

    __annotations__ = {
        **size_properties("SKIP_SAVE"),
        "collection": name_property("Collection", "Only the heads of this collection"),
        "model": model_property(),
        "preset": PROPS.EnumProperty(
            name="Measurements",
            description="What tells the sizes apart",
            items=[*preset_items(), (LISTED, "List", "Those of the panel's list")],
            default=DEFAULT_PRESET,
            options={"SKIP_SAVE"},
        ),
    }

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright, ["model"])
        if not self.properties.is_property_set("preset"):
            self.preset = LISTED
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        return size_job(context, self)


class FACEWRIGHT_OT_check_table(SizeOperator):
    """Read the table for the listed measurements, and say what was found, converted and left out"""

    bl_idname = "facewright.check_table"
    bl_label = "Check Table"

    __annotations__ = operator_properties("table", "id_column", "unit")

    def prepare(self, context: Any) -> Job:
        context.scene.facewright_size.table_notes = ""
        read, name = _table_reader(self, checked_rows(context.scene.facewright_size)), bpy.path.basename(self.table)

        def steps() -> Work[Any]:
            yield Progress(0, "Reading the table")
            return read()

        def write(context: Any, population: Any) -> str:
            lines = [f"{name}: {len(population.names):,} people in {len(population.rows):,} rows", *population.notes]
            context.scene.facewright_size.table_notes = "\n".join(lines)
            return ". ".join(lines)

        return Job(steps(), write)


def people_objection(scene: Any, options: Any, collection: Any) -> str:
    """What is still to be chosen. `options` is the panel's settings or the operator."""
    if options.source == "scene":
        return scene_obstacle(heads_by_person(scene, collection))
    return _PLACES[options.source] if options.source in _PLACES and not getattr(options, options.source) else ""


def size_job(context: Any, options: Any) -> Job:
    """`options` has the operator's properties."""
    from ...core import api
    from ..models import load
    from .people import population_steps
    from .size_archive import packing_steps
    from .size_objects import add_sizes, closing_steps

    rows = checked_rows(context.scene.facewright_size) if options.preset == LISTED else preset_rows(options.preset)
    wanted, tolerances = [row.measurement for row in rows], {row.measurement.name: row.tolerance for row in rows}
    origin, scene, all_heads = _origin(context.scene, options), Reference(context.scene), options.all_heads
    mask = mask_settings(options) if options.masks else None
    settings = SizeSettings(options.sizes or None, options.cover, options.seconds, options.head, mask)
    read_table = _table_reader(options, rows) if origin.source == "table" else None
    share = 0.3 if origin.source in ("scene", "directory") else 0.05  # of the bar, for the people

    def steps() -> Work[tuple[api.Sizing, Any, bytes]]:
        yield Progress(0, "Finding the people")
        model = load(origin.model)
        if read_table:
            population = read_table()
        else:
            population = yield from within(population_steps(scene, origin, wanted, model), 0, share)
        sizing = yield from within(api.size_steps(population, tolerances, settings, model=model), share, 0.9)
        solids = yield from within(closing_steps(sizing, all_heads), 0.9, 1)
        return sizing, solids, (yield from packing_steps(sizing))

    def write(context: Any, made: tuple[api.Sizing, Any, bytes]) -> str:
        sizing, solids, archive = made
        collection, panel = add_sizes(context, sizing, solids), context.scene.facewright_size
        write_result(collection, Result(origin, "\n".join(sizing.summary()), mask is not None), archive)
        panel.result, panel.answer = collection, ""
        context.view_layer.update()
        make_active(context, find_part(collection, 0, "head"))
        look_at_row(context, list(collection.objects))
        return sizing.summary()[0]

    return Job(steps(), write, reads_scene=origin.source == "scene")


def _origin(scene: Any, options: Any) -> Origin:
    limited = options.source == "scene" and options.collection
    collection = named(bpy.data.collections, options.collection, "collection") if limited else None
    if objection := people_objection(scene, options, collection):
        raise InputError(objection)
    if options.source == "scene":
        first = next(iter(heads_by_person(scene, collection).values()))[0]
        return Origin("scene", library.split_name(read_record(first).model)[0], options.collection)
    place = getattr(options, options.source) if options.source in _PLACES else ""
    return Origin(options.source, options.model or library.BUILTIN, place, options.people, options.seed)


def _table_reader(options: Any, rows: list[Row]) -> Callable[[], Any]:
    from ...core import api

    if not options.table:
        raise InputError(_PLACES["table"])
    return partial(
        api.read_table,
        bpy.path.abspath(options.table),
        [row.measurement for row in rows],
        id_column=options.id_column or None,
        columns={row.measurement.name: row.column for row in rows if row.column},
        unit=None if options.unit == AUTOMATIC else options.unit,
    )


CLASSES = (FACEWRIGHT_OT_make_sizes, FACEWRIGHT_OT_check_table)
