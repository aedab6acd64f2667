"""What is done with finished sizes: Export, Open Report and Which Size."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.formats.quality import DEFAULT_QUALITY
from ...core.progress import Progress, Work, within
from ..fitting.fit import fit_job
from ..jobs import Job
from ..record import is_head
from ..scene import SCAN_TYPES
from ..settings import PROPS, landmarks_property, path_property, take_from_panel, unit_property
from .persons import size_obstacle
from .size import SizeOperator
from .size_record import read_archive, read_part, read_result, result_obstacle


class _ResultOperator(SizeOperator):
    @classmethod
    def obstacle(cls, context: Any) -> str:
        return super().obstacle(context) or result_obstacle(context.scene.facewright_size.result)


def _sizing_steps(archive: bytes) -> Work[Any]:
    from .size_archive import unpacked
    from .size_objects import closing_steps

    yield Progress(0, "Reading the sizes")
    sizing = yield from unpacked(archive).sizing_steps()
    solids = yield from within(closing_steps(sizing, all_heads=True), 0, 0)
    for size, own in zip(sizing.sizes, solids, strict=True):
        vars(size)["headforms"] = {kind: own[kind] for kind in size.heads}  # fills that cached property
    return sizing


class FACEWRIGHT_OT_export_sizes(_ResultOperator):
    """Write sizes.json, people.csv, report.html, and the heads and masks in millimetres. Replaces an earlier export"""

    bl_idname = "facewright.export_sizes"
    bl_label = "Export Sizes"
    bl_options = set()

    __annotations__ = {
        "directory": path_property("Folder", "For the report, the heads and the masks", "DIR_PATH", ("SKIP_SAVE",)),
        "format": PROPS.EnumProperty(
            name="Format",
            description="Of the heads and the masks",
            items=[("stl", "STL", "For printing"), ("obj", "OBJ", "For modelling")],
        ),
    }
    _browsing = False

    def invoke(self, context: Any, event: Any) -> set[Any]:
        if self.directory:
            return super().invoke(context, event)
        self._browsing = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Any) -> set[Any]:
        if not (self._browsing and self.directory):
            return super().execute(context)
        operators: Any = bpy.ops  # the file browser ends this operator, so the job needs another
        operators.facewright.export_sizes("INVOKE_DEFAULT", directory=self.directory, format=self.format)
        return {"FINISHED"}

    def cancel(self, context: Any) -> None:
        if not self._browsing:
            super().cancel(context)

    def prepare(self, context: Any) -> Job:
        from ...core import api
        from ...core.formats.sizes import REPORTS

        if not self.directory:
            raise InputError("There is no folder to export to. Choose one.")
        collection, suffix = context.scene.facewright_size.result, f".{self.format}"
        folder, archive = Path(bpy.path.abspath(self.directory)).resolve(), read_archive(collection)
        origin = read_result(collection).origin
        source = Path(bpy.path.abspath(origin.place)).resolve()
        if origin.source == "directory" and source in (folder, folder.parent):
            raise InputError("The results would lie among the people. Choose a folder outside theirs.")
        if origin.source == "table" and source in [folder / name for name in REPORTS]:
            raise InputError(f"The results would replace the table {source}. Choose another folder.")

        def steps() -> Work[None]:
            yield from api.write_sizing_steps(folder, (yield from _sizing_steps(archive)), suffix)

        return Job(steps(), lambda *_: f"Wrote the sizes to {folder}")


class FACEWRIGHT_OT_size_report(_ResultOperator):
    """Show the report of these sizes in your web browser. Export keeps a copy"""

    bl_idname = "facewright.size_report"
    bl_label = "Open Report"
    bl_options = set()

    def prepare(self, context: Any) -> Job:
        from ...core.formats.atomic import write_atomically
        from ...core.formats.size_page import size_page

        collection = context.scene.facewright_size.result
        path, archive = Path(bpy.app.tempdir, f"sizes_{collection.session_uid}.html"), read_archive(collection)

        def steps() -> Work[None]:
            write_atomically(path, (yield from size_page((yield from _sizing_steps(archive)))).encode())

        def write(*_: Any) -> str:
            bpy.ops.wm.url_open(url=path.resolve().as_uri())
            return f"The report is {path}"

        return Job(steps(), write)


class FACEWRIGHT_OT_which_size(_ResultOperator):
    """Say which size fits the active head, or the active scan, which is fitted without adding a head"""

    bl_idname = "facewright.which_size"
    bl_label = "Which Size"

    __annotations__ = {"unit": unit_property("SKIP_SAVE"), "landmarks": landmarks_property("SKIP_SAVE")}

    @classmethod
    def obstacle(cls, context: Any) -> str:
        obj = context.active_object
        if obj is None or obj.type not in SCAN_TYPES or read_part(obj):
            return super().obstacle(context) or "Select a person's head or scan."
        return super().obstacle(context) or (size_obstacle(obj) if is_head(obj) else "")

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright, ("unit", "landmarks"))
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        from ...core import api
        from .people import records_of
        from .size_archive import unpacked

        obj, collection = context.active_object, context.scene.facewright_size.result
        name, archive, model = obj.name, read_archive(collection), read_result(collection).origin.model
        title = f"{name} in {collection.name}:"
        head = records_of(context.scene, obj)[-1] if is_head(obj) else None
        fitting = None if head else fit_job(context, DEFAULT_QUALITY, self.unit, self.landmarks, model).steps

        def steps() -> Work[api.Match]:
            yield Progress(0, "Reading the sizes")
            system = unpacked(archive).system
            person: Any = (yield from fitting) if fitting else head
            return api.size_for(system, person, name)

        def write(context: Any, match: api.Match) -> str:
            context.scene.facewright_size.answer = "\n".join([title, *match.summary()])
            return f"{name}: {match.summary()[0]}"

        return Job(steps(), write)


CLASSES = (FACEWRIGHT_OT_export_sizes, FACEWRIGHT_OT_size_report, FACEWRIGHT_OT_which_size)
