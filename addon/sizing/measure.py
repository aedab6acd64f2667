"""Pick Two Points, and the measurements drawn on the active head."""

from typing import Any

from ...core.errors import FacewrightError, InputError
from ..overlay import ACCENT, PLAIN, Canvas, Overlay
from ..picking import Picker
from ..record import is_head
from ..settings import PROPS
from ..threads import load_scipy
from .measurement_editing import ListOperator
from .measurement_list import Row, append, rows_of
from .size_record import find_part, read_part, result_of
from .size_settings import measurement_properties

_PROMPTS = ("Click the first point on the head. Esc cancels.", "Click the second point. Esc cancels.")


def measured_object(context: Any) -> Any:
    """The active head, or the head of the size that the active object belongs to; else None."""
    obj = context.active_object
    if not is_head(obj):
        if not (collection := result_of(obj)):
            return None
        part = read_part(obj)
        obj = obj if "kind" in part else find_part(collection, part["index"], "head")
    return obj if obj and obj.mode == "OBJECT" else None


def measuring_obstacle(context: Any) -> str:
    return "" if measured_object(context) else "Select a head in Object Mode to pick points on it."


class FACEWRIGHT_OT_pick_measurement(ListOperator):
    """Add a measurement by clicking two points on the active head"""

    bl_idname = "facewright.pick_measurement"
    bl_label = "Pick Two Points"

    __annotations__ = {
        **measurement_properties("SKIP_SAVE"),
        "vertices": PROPS.IntVectorProperty(
            name="Vertices", description="Of the head's mesh, in place of clicks", size=2, options={"SKIP_SAVE"}
        ),
    }

    @classmethod
    def poll(cls, context: Any) -> bool:
        if obstacle := measuring_obstacle(context):
            cls.poll_message_set(obstacle)
        return not obstacle

    def invoke(self, context: Any, event: Any) -> set[Any]:
        load_scipy()
        from .measuring import surface_of

        try:
            self._picker = Picker(context, surface_of(context, measured_object(context)), _PROMPTS)
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        context.window_manager.modal_handler_add(self)
        Overlay.redraw()
        return {"RUNNING_MODAL"}

    def modal(self, context: Any, event: Any) -> set[Any]:
        if (outcome := self._picker.handle(context, event)) != "FINISHED":
            return {outcome}
        self.vertices = [hit.vertex for hit in self._picker.hits]
        return self.execute(context)

    def cancel(self, context: Any) -> None:
        self._picker.close(context)

    def change(self, context: Any, settings: Any) -> None:
        load_scipy()
        from .measuring import picked

        if obstacle := measuring_obstacle(context):
            raise InputError(obstacle)
        measurement = picked(measured_object(context), self.name.strip() or "Measurement", self.vertices, self.kind)
        self.report({"INFO"}, f'Added "{append(settings, Row(measurement, self.tolerance))}"')
        settings.show = True


def _draw(context: Any, canvas: Canvas) -> None:
    settings = context.scene.facewright_size
    obj = settings.show and context.space_data.overlay.show_overlays and measured_object(context)
    if not (obj and obj.visible_get(viewport=context.space_data)):
        return
    load_scipy()
    from .measuring import readings

    try:
        wanted = [row.measurement for row in rows_of(settings)]
        found = readings(context, obj, wanted)
    except FacewrightError as error:
        canvas.banner(str(error))
        return
    labels = []
    for index, (one, reading) in enumerate(zip(wanted, found, strict=True)):
        if reading:
            colour = ACCENT if index == settings.row else PLAIN
            canvas.line([reading.line[-1], reading.ends[1]], colour, 0.5)
            canvas.line(reading.line, colour)
            canvas.dots(reading.ends, colour)
            labels.append((reading.ends[1], f"{one.name}  {reading.millimetres:.1f} mm", colour))
    for label in labels:  # over all lines
        canvas.label(*label)


_OVERLAY = Overlay(_draw)
CLASSES = (FACEWRIGHT_OT_pick_measurement,)


def register() -> None:
    _OVERLAY.show()


def unregister() -> None:
    _OVERLAY.hide()
