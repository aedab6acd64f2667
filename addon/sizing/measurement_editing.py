"""Operators and menus that change the list of measurements."""

from typing import TYPE_CHECKING, Any

import bpy

from ...core.errors import FacewrightError, InputError
from ...core.formats.measurements import measurement_presets, read_measurements, write_measurements
from ...core.sizing.measurements import measurement_called
from ...core.sizing.settings import MOST_MEASUREMENTS
from ..settings import PROPS, browser_properties
from .measurement_list import Row, append, checked_rows, fill, make_editable, preset_rows, rows_of
from .size_settings import DEFAULT_TOLERANCE, measurement_properties, preset_items


class ListOperator(bpy.types.Operator):
    """A subclass provides `change`."""

    bl_options = {"UNDO"}

    if TYPE_CHECKING:  # Blender makes attributes of what `__annotations__` lists

        def __getattr__(self, name: str) -> Any: ...

    def execute(self, context: Any) -> set[Any]:
        try:
            self.change(context, context.scene.facewright_size)
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        for area in context.screen.areas if context.screen else ():
            area.tag_redraw()
        return {"FINISHED"}

    def change(self, context: Any, settings: Any) -> None:
        raise NotImplementedError


class FACEWRIGHT_OT_size_preset(ListOperator):
    """Replace the list by a product's measurements and tolerances"""

    bl_idname = "facewright.size_preset"
    bl_label = "Preset"

    __annotations__ = {"preset": PROPS.EnumProperty(name="Preset", description="A product", items=preset_items())}

    def change(self, context: Any, settings: Any) -> None:
        fill(settings, preset_rows(self.preset))


class FACEWRIGHT_OT_add_measurement(ListOperator):
    """Add this measurement to the list. One of another name is read from a table's column"""

    bl_idname = "facewright.add_measurement"
    bl_label = "Add Measurement"

    __annotations__ = {name: measurement_properties("SKIP_SAVE")[name] for name in ("name", "tolerance")}

    def change(self, context: Any, settings: Any) -> None:
        append(settings, Row(measurement_called(self.name.strip() or "Column", measurement_presets()), self.tolerance))


class FACEWRIGHT_OT_remove_measurement(ListOperator):
    """Remove the chosen measurement from the list"""

    bl_idname = "facewright.remove_measurement"
    bl_label = "Remove Measurement"

    @classmethod
    def poll(cls, context: Any) -> bool:
        settings = context.scene.facewright_size
        cls.poll_message_set("Choose a measurement in the list.")
        return bool(not settings.filled or settings.row < len(settings.measurements))

    def change(self, context: Any, settings: Any) -> None:
        make_editable(settings)
        settings.measurements.remove(settings.row)
        settings.row = min(settings.row, len(settings.measurements) - 1)


class _FileOperator(ListOperator):
    def invoke(self, context: Any, event: Any) -> set[Any]:
        self.filepath: str = self.filepath or "measurements.json"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class FACEWRIGHT_OT_save_measurements(_FileOperator):
    """Save the list's measurements, without tolerances, for another file or the command line"""

    bl_idname = "facewright.save_measurements"
    bl_label = "Save Measurements"
    bl_options = set()

    __annotations__ = browser_properties("A file of measurements", ["json"], writing=True)

    def change(self, context: Any, settings: Any) -> None:
        write_measurements(bpy.path.abspath(self.filepath), [row.measurement for row in checked_rows(settings)])


class FACEWRIGHT_OT_load_measurements(_FileOperator):
    """Add those measurements of a saved file that the list lacks"""

    bl_idname = "facewright.load_measurements"
    bl_label = "Load Measurements"

    __annotations__ = browser_properties("A file of measurements", ["json"])

    def change(self, context: Any, settings: Any) -> None:
        listed = [row.measurement for row in rows_of(settings)]
        new = [one for one in read_measurements(bpy.path.abspath(self.filepath)) if one not in listed]
        if len(listed) + len(new) > MOST_MEASUREMENTS:
            raise InputError(f"With these {len(new)} the list would have over {MOST_MEASUREMENTS}. Remove some first.")
        for one in new:
            append(settings, Row(one, DEFAULT_TOLERANCE))


class FACEWRIGHT_MT_measurements(bpy.types.Menu):
    """Add a known measurement, a table's column, or those of a file"""

    bl_label = "Add Measurement"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        add = FACEWRIGHT_OT_add_measurement.bl_idname
        for one in measurement_presets():
            layout.operator(add, text=one.name.replace("_", " ").title()).name = one.name
        layout.separator()
        layout.operator(add, text="Table Column", icon="SPREADSHEET")
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator(FACEWRIGHT_OT_load_measurements.bl_idname, text="Load...", icon="IMPORT")
        layout.operator(FACEWRIGHT_OT_save_measurements.bl_idname, text="Save List...", icon="EXPORT")


CLASSES = (
    FACEWRIGHT_OT_size_preset,
    FACEWRIGHT_OT_add_measurement,
    FACEWRIGHT_OT_remove_measurement,
    FACEWRIGHT_OT_save_measurements,
    FACEWRIGHT_OT_load_measurements,
    FACEWRIGHT_MT_measurements,
)
