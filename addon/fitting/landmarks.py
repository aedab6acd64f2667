"""The operators on a scan's landmarks, and the points drawn on it."""

from contextlib import suppress
from typing import Any

import bpy

from ...core.errors import FacewrightError
from ..overlay import Canvas, Overlay
from ..settings import PROPS, browser_properties, take_from_panel
from . import point_operators as shared
from .boards import ScanBoard
from .fitted_record import fitted_on_scan
from .landmark_names import SETS
from .landmark_record import read_points, write_points


class FacewrightLandmarkSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "points": shared.set_property(),
        "show": PROPS.BoolProperty(
            name="Show Points",
            description="Draw the scan's points: yellow where you placed them, blue where a fit did",
            default=True,
            options=set(),
            update=lambda _settings, _context: Overlay.redraw(),
        ),
    }


class FACEWRIGHT_OT_pick_landmarks(shared.Pick):
    """Click the points that are asked for on the scan, and drag those that are wrong. Starts from its head's fit"""

    bl_idname = "facewright.pick_landmarks"
    bl_label = "Pick Points"
    board = ScanBoard

    __annotations__ = {
        "point": shared.point_property("The name of one landmark to place, in place of clicks"),
        "location": PROPS.FloatVectorProperty(
            name="Location",
            description="Of that point, in the scan object's own coordinates",
            subtype="TRANSLATION",
            options={"SKIP_SAVE", "HIDDEN"},
        ),
    }


class FACEWRIGHT_OT_landmarks_from_fit(shared.PointOperator):
    """Take the points that you have not placed yourself from the fit of the scan's head"""

    bl_idname = "facewright.landmarks_from_fit"
    bl_label = "From Fit"
    board = ScanBoard

    points: shared.set_property("SKIP_SAVE")  # type: ignore[valid-type]

    @classmethod
    def obstacle(cls, context: Any) -> str:
        return super().obstacle(context) or ("" if ScanBoard(context).head else "Press Fit Face first.")

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright_landmarks, ["points"])
        return self.execute(context)

    def run(self, context: Any, board: ScanBoard) -> None:
        write_points(board.owner, read_points(board.owner).filled(fitted_on_scan(board.head), SETS[self.points]))


class FACEWRIGHT_OT_clear_landmarks(shared.Clear):
    """Delete the scan's points, so that a fit finds the face unaided"""

    bl_idname = "facewright.clear_landmarks"
    bl_label = "Clear"
    board = ScanBoard

    __annotations__ = {"point": shared.point_property("The name of one landmark to delete, in place of all")}


class FACEWRIGHT_OT_swap_landmarks(shared.Swap):
    """Exchange the names of the left and right points that you placed"""

    bl_idname = "facewright.swap_landmarks"
    bl_label = "Swap Sides"
    board = ScanBoard


class FACEWRIGHT_OT_import_landmarks(shared.Import):
    """Replace the scan's points with those of a file, in the scan object's own coordinates"""

    bl_idname = "facewright.import_landmarks"
    bl_label = "Import Landmarks"
    board = ScanBoard

    __annotations__ = browser_properties("The file of points", shared.SUFFIXES)


class FACEWRIGHT_OT_export_landmarks(shared.Export):
    """Write the scan's points. The suffix chooses the form, such as .json, .csv, .pp, .mrk.json or .wrap.json"""

    bl_idname = "facewright.export_landmarks"
    bl_label = "Export Landmarks"
    board = ScanBoard

    __annotations__ = browser_properties("The file of points", shared.SUFFIXES, writing=True)


def _draw(context: Any, canvas: Canvas) -> None:
    if shared.open_pickers or not (
        context.scene.facewright_landmarks.show and context.space_data.overlay.show_overlays
    ):
        return
    with suppress(FacewrightError):  # the panel says why
        board = ScanBoard(context)
        if board.owner.visible_get(viewport=context.space_data):
            board.draw(canvas, read_points(board.owner))


@bpy.app.handlers.persistent
def _close(*_: Any) -> None:
    """A picker holds data that loading and undo free."""
    shared.close_pickers()


_OVERLAY = Overlay(_draw)
_EVENTS = ("load_pre", "undo_pre", "redo_pre")
CLASSES = (
    FacewrightLandmarkSettings,
    FACEWRIGHT_OT_pick_landmarks,
    FACEWRIGHT_OT_landmarks_from_fit,
    FACEWRIGHT_OT_clear_landmarks,
    FACEWRIGHT_OT_swap_landmarks,
    FACEWRIGHT_OT_import_landmarks,
    FACEWRIGHT_OT_export_landmarks,
)


def register() -> None:
    scene: Any = bpy.types.Scene
    scene.facewright_landmarks = PROPS.PointerProperty(type=FacewrightLandmarkSettings)
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).append(_close)
    _OVERLAY.show()


def unregister() -> None:
    _close()
    _OVERLAY.hide()
    for event in _EVENTS:
        getattr(bpy.app.handlers, event).remove(_close)
    del bpy.types.Scene.facewright_landmarks  # type: ignore[attr-defined]
