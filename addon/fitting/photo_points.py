"""The operators on a photograph's points."""

from ..settings import PROPS, browser_properties
from . import point_operators as shared
from .boards import PhotoBoard


class FACEWRIGHT_OT_pick_photo_points(shared.Pick):
    """Show the photograph in this area, click the points that are asked for, and drag those that are wrong"""

    bl_idname = "facewright.pick_photo_points"
    bl_label = "Pick Points"
    board = PhotoBoard

    __annotations__ = {
        "point": shared.point_property("The name of one landmark to place, in place of clicks"),
        "location": PROPS.FloatVectorProperty(
            name="Location",
            description="Of that point, in pixels from the top left corner",
            size=2,
            options={"SKIP_SAVE", "HIDDEN"},
        ),
    }


class FACEWRIGHT_OT_clear_photo_points(shared.Clear):
    """Delete the photograph's points"""

    bl_idname = "facewright.clear_photo_points"
    bl_label = "Clear"
    board = PhotoBoard

    __annotations__ = {"point": shared.point_property("The name of one landmark to delete, in place of all")}


class FACEWRIGHT_OT_swap_photo_points(shared.Swap):
    """Exchange the names of the left and right points"""

    bl_idname = "facewright.swap_photo_points"
    bl_label = "Swap Sides"
    board = PhotoBoard


class FACEWRIGHT_OT_import_photo_points(shared.Import):
    """Replace the photograph's points with those of a file, in pixels from the top left corner"""

    bl_idname = "facewright.import_photo_points"
    bl_label = "Import Points"
    board = PhotoBoard

    __annotations__ = browser_properties("The file of points", shared.SUFFIXES)


class FACEWRIGHT_OT_export_photo_points(shared.Export):
    """Write the photograph's points. The suffix chooses the form: .json, .csv, .txt, .pts or .ljson"""

    bl_idname = "facewright.export_photo_points"
    bl_label = "Export Points"
    board = PhotoBoard

    __annotations__ = browser_properties("The file of points", shared.SUFFIXES, writing=True)


CLASSES = (
    FACEWRIGHT_OT_pick_photo_points,
    FACEWRIGHT_OT_clear_photo_points,
    FACEWRIGHT_OT_swap_photo_points,
    FACEWRIGHT_OT_import_photo_points,
    FACEWRIGHT_OT_export_photo_points,
)
