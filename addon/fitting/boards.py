"""The two things that points are placed on, a scan and a photograph, behind one interface."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any, ClassVar

import bpy
from mathutils import Vector

from ...core.errors import InputError
from ..overlay import ACCENT, PLAIN, Canvas
from ..picking import ray_through
from ..scene import SCAN_TYPES
from ..threads import load_scipy
from .fitted_record import fitted_on_scan, scan_and_head
from .landmark_names import SETS, by_number
from .landmark_record import FEWEST, Place, Points, moved, read_points


class Board:
    """Holds Blender's data, so it must not be kept across undo."""

    editor: ClassVar[str]
    space: ClassVar[Any]
    fewest: ClassVar[int]
    owner: Any  # of the stored points

    def __init__(self, context: Any) -> None:
        """Raises the reason why there is none."""
        raise NotImplementedError

    def check_editable(self) -> None:
        if self.owner.library or self.owner.override_library:
            raise InputError(f'"{self.owner.name}" is linked from another file. Make it local.')

    def start(self, names: tuple[str, ...]) -> Points:
        """The points that picking begins with."""
        return read_points(self.owner)

    def problem(self, points: Points) -> str:
        """What a fit would refuse in them, or nothing."""
        raise NotImplementedError

    def read(self, context: Any, path: str) -> Mapping[str, Any]:
        raise NotImplementedError

    def write(self, context: Any, path: str, places: Mapping[str, Any]) -> None:
        raise NotImplementedError

    def show(self, context: Any, leaving: ExitStack) -> None:
        """Bring it into view for picking, and note how to take that back."""
        raise NotImplementedError

    def place_at(self, region: Any, pixel: Vector) -> Place | None:
        raise NotImplementedError

    def drawn_at(self, place: Place) -> Any:
        """As a `Canvas` takes it."""
        raise NotImplementedError

    def draw(self, canvas: Canvas, points: Points) -> None:
        for name, place in points.places.items():
            canvas.dots([self.drawn_at(place)], PLAIN if name in points.automatic else ACCENT)


class ScanBoard(Board):
    editor, space, fewest = "VIEW_3D", bpy.types.SpaceView3D, FEWEST

    def __init__(self, context: Any) -> None:
        self.owner, self.head = scan_and_head(context)
        if self.owner is None or self.owner.type not in SCAN_TYPES:
            raise InputError("Select a scan, or a head that was fitted to one.")

    def check_editable(self) -> None:
        super().check_editable()
        if bpy.context.mode != "OBJECT":  # the undo of other modes leaves custom properties out
            raise InputError("Return to Object Mode to change the points.")

    def start(self, names: tuple[str, ...]) -> Points:
        points = read_points(self.owner)
        return points.filled(fitted_on_scan(self.head), names) if self.head and not points.places else points

    def problem(self, points: Points) -> str:
        load_scipy()
        from .landmark_checks import problem_of

        return problem_of(moved(self.owner.matrix_world, points.decisive()))

    def read(self, context: Any, path: str) -> Mapping[str, Any]:
        from ...core import api
        from ..scans import local_scan_of

        return api.read_landmarks(path, local_scan_of(context, self.owner))

    def write(self, context: Any, path: str, places: Mapping[str, Any]) -> None:
        from ...core import api
        from ..scans import local_scan_of

        api.write_landmarks(path, places, local_scan_of(context, self.owner))

    def show(self, context: Any, leaving: ExitStack) -> None:
        from ..scans import scan_of
        from .casting import caster

        if self.owner.hide_viewport:
            raise InputError(f'"{self.owner.name}" is disabled in viewports. Enable it to pick points on it.')
        self._cast = caster(scan_of(context, self.owner))
        if self.owner.hide_get():
            leaving.callback(self.owner.hide_set, True)
            self.owner.hide_set(False)
        if self.head and not self.head.library:
            # It would cover the very places where it is wrong. Hidden, it would cease to be the active object.
            leaving.callback(setattr, self.head, "display_type", self.head.display_type)
            self.head.display_type = "BOUNDS"

    def place_at(self, region: Any, pixel: Vector) -> Place | None:
        place = self._cast(*ray_through(region, pixel))
        return None if place is None else tuple(self.owner.matrix_world.inverted_safe() @ place)

    def drawn_at(self, place: Place) -> Any:
        return self.owner.matrix_world @ Vector(place)


class PhotoBoard(Board):
    editor, space, fewest = "IMAGE_EDITOR", bpy.types.SpaceImageEditor, 5

    def __init__(self, context: Any) -> None:
        self.owner = context.scene.facewright_photo.image
        if self.owner is None:
            raise InputError("Open a photograph.")
        self._size = size_of(self.owner)

    def problem(self, points: Points) -> str:
        load_scipy()
        from .landmark_checks import problem_of

        return problem_of(points.places, self._size)

    def read(self, context: Any, path: str) -> Mapping[str, Any]:
        from ...core import api

        return api.read_image_points(path)

    def write(self, context: Any, path: str, places: Mapping[str, Any]) -> None:
        from ...core import api

        # The forms without names know the usual 68 and 51 by their numbers only.
        numbered = len(places) >= 51 and set(places) <= set(SETS["all"])
        api.write_image_points(path, by_number(places) if numbered else places)

    def show(self, context: Any, leaving: ExitStack) -> None:
        area = context.area
        leaving.callback(setattr, area, "ui_type", area.ui_type)
        area.ui_type = "IMAGE_EDITOR"
        area.spaces.active.image = self.owner
        with context.temp_override(area=area, region=next(r for r in area.regions if r.type == "WINDOW")):
            bpy.ops.image.view_all(fit_view=True)

    def place_at(self, region: Any, pixel: Vector) -> Place | None:
        across, up = region.view2d.region_to_view(pixel.x, pixel.y)
        return (across * self._size[0], (1 - up) * self._size[1]) if 0 <= across <= 1 and 0 <= up <= 1 else None

    def drawn_at(self, place: Place) -> Any:
        return place[0] / self._size[0], 1 - place[1] / self._size[1]


def size_of(image: Any) -> tuple[int, int]:
    width, height = image.size
    if not (width and height):
        raise InputError(f'The image "{image.name}" cannot be read. Find its file, or open another.')
    return width, height
