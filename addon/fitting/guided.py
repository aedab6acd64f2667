"""The guided picker: it asks for one point after another, and lets any be dragged. Its caller stores them."""

from __future__ import annotations

import textwrap
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
from mathutils import Vector

from ..overlay import ACCENT, ALERT, PLAIN, TEXT, Canvas, Colour, Overlay, pixel_of
from ..picking import navigates, region_under
from .boards import Board
from .landmark_names import label_of
from .landmark_record import Points
from .reference_face import new_texture, reference_face

_KEYS = "Click: place    Drag: move    S: skip    X: delete    Backspace: take back    Enter: done    Esc: cancel"
# In pixels at an interface scale of 1.
_GRAB = 10
_SHAKE = 3  # a click may move this far
_GIZMOS = ((90, 100), (45, 230))  # the navigation gizmos: boxes from the top right corner


@dataclass
class _Press:
    name: str
    start: Vector  # the pointer's pixel
    offset: Vector  # from it to the point, which must not jump
    moves: bool


class GuidedPicker:
    def __init__(self, context: Any, board: Board, names: tuple[str, ...]) -> None:
        self.points, self._skipped = board.start(names), frozenset[str]()
        self.board, self._names, self._scale = board, names, context.preferences.system.ui_scale or 1.0
        self._history: list[tuple[Points, frozenset[str]]] = []
        self._hovered, self._problem, self._texture = "", "", None
        self._press: _Press | None = None
        self._spots = reference_face()[1]
        self._check()
        with ExitStack() as leaving:
            board.show(context, leaving)
            overlay = Overlay(self._draw, board.space)
            overlay.show()
            leaving.callback(overlay.hide)
            context.workspace.status_text_set(_KEYS)
            self._leaving = leaving.pop_all()
        Overlay.redraw()

    @property
    def wanted(self) -> str:
        """The name of the next point, or nothing."""
        return next((name for name in self._names if name not in self.points.places and name not in self._skipped), "")

    def handle(self, context: Any, event: Any) -> set[str]:
        """What the operator should return."""
        pressed = event.type if event.value == "PRESS" else ""
        region = region_under(context.screen, event.mouse_x, event.mouse_y, self.board.editor)
        pixel = Vector((event.mouse_x - region.x, event.mouse_y - region.y)) if region else Vector((0, 0))
        if pressed == "ESC":
            return {"CANCELLED"}
        if pressed in ("RET", "NUMPAD_ENTER"):
            return {"FINISHED"}
        if self._press:
            self._drag(self._press, event, region, pixel)
            return {"RUNNING_MODAL"}
        if navigates(event):
            return {"PASS_THROUGH"}
        if pressed == "LEFTMOUSE" and not region:  # so that Refit can be pressed at once
            return {"FINISHED", "PASS_THROUGH"}
        self._hover(context, region, pixel)
        if event.type == "MOUSEMOVE" or (event.type == "LEFTMOUSE" and self._on_gizmos(context, region, pixel)):
            return {"PASS_THROUGH"}
        if pressed == "LEFTMOUSE":
            self._take(region, pixel)
        elif pressed:
            self._key("BACK_SPACE" if pressed == "Z" and (event.ctrl or event.oskey) and not event.shift else pressed)
        return {"RUNNING_MODAL"}

    def close(self) -> None:
        self._leaving.close()
        self._texture = None
        for window in bpy.context.window_manager.windows:  # type: ignore[union-attr]
            window.cursor_modal_restore()
        if bpy.context.workspace:
            bpy.context.workspace.status_text_set(None)
        Overlay.redraw()

    def _hover(self, context: Any, region: Any, pixel: Vector) -> None:
        pixels = {name: self._pixel(region, name) for name in self.points.places} if region else {}
        gaps = {name: (at - pixel).length for name, at in pixels.items() if at is not None}
        nearest = min((name for name in gaps if gaps[name] < _GRAB * self._scale), key=gaps.__getitem__, default="")
        context.window.cursor_modal_set("CROSSHAIR" if region else "DEFAULT")
        if nearest != self._hovered:
            self._hovered = nearest
            Overlay.redraw()

    def _pixel(self, region: Any, name: str) -> Any:
        return pixel_of(region, self.board.drawn_at(self.points.places[name]))

    def _on_gizmos(self, context: Any, region: Any, pixel: Vector) -> bool:
        if region is None:
            return False
        area = next(area for area in context.screen.areas if region in area.regions[:])
        over = [other for other in area.regions if other != region and other.width > 1 and other.height > 1]
        right = min([region.x + region.width, *(other.x for other in over if other.type == "UI")])
        top = min([region.y + region.height, *(other.y for other in over if other.alignment == "TOP")])
        left, down = (right - region.x - pixel.x) / self._scale, (top - region.y - pixel.y) / self._scale
        shown = area.spaces.active.show_gizmo and not self._hovered
        return shown and any(left < width and down < height for width, height in _GIZMOS)

    def _take(self, region: Any, pixel: Vector) -> None:
        if self._hovered:
            self._press = _Press(self._hovered, pixel, self._pixel(region, self._hovered) - pixel, moves=False)
        elif self._place_wanted(region, pixel):
            self._press = _Press(self._hovered, pixel, Vector((0, 0)), moves=True)

    def _place_wanted(self, region: Any, pixel: Vector) -> bool:
        if not (self.wanted and (place := self.board.place_at(region, pixel))):
            return False
        self._hovered = self.wanted
        self._change(self.points.placing(self.wanted, place), self._skipped)
        return True

    def _drag(self, press: _Press, event: Any, region: Any, pixel: Vector) -> None:
        if event.type == "MOUSEMOVE" and region:
            if not press.moves and (pixel - press.start).length > _SHAKE * self._scale:
                press.moves = True
                self._history.append((self.points, self._skipped))
            if press.moves and (place := self.board.place_at(region, pixel + press.offset)):
                self.points = self.points.placing(press.name, place)
                Overlay.redraw()
        elif event.type == "LEFTMOUSE" and event.value == "RELEASE":
            self._press = None
            if not press.moves and region:  # a click beside a point is for the next, as on shut lips
                self._place_wanted(region, press.start)
            self._check()

    def _key(self, key: str) -> None:
        if key == "S" and self.wanted:
            self._change(self.points, self._skipped | {self.wanted})
        elif key in ("X", "DEL") and self._hovered:
            self._change(self.points.without(self._hovered), self._skipped)
            self._hovered = ""
        elif key == "BACK_SPACE" and self._history:
            (self.points, self._skipped), self._hovered = self._history.pop(), ""
            self._check()

    def _change(self, points: Points, skipped: frozenset[str]) -> None:
        self._history.append((self.points, self._skipped))
        self.points, self._skipped = points, skipped
        self._check()

    def _check(self) -> None:
        self._problem = self.board.problem(self.points) if len(self.points.places) >= self.board.fewest else ""
        Overlay.redraw()

    def _draw(self, context: Any, canvas: Canvas) -> None:
        if getattr(context.space_data, "image", self.board.owner) != self.board.owner:
            return
        self.board.draw(canvas, self.points)
        if self._hovered in self.points.places:
            canvas.label(self.board.drawn_at(self.points.places[self._hovered]), label_of(self._hovered), TEXT)
        spots = [(self._spots[name], PLAIN, 1.5) for name in self.points.places if name in self._spots]
        for name, colour, radius in ((self._hovered, TEXT, 3), (self.wanted, ACCENT, 4)):
            if name in self._spots:
                spots.append((self._spots[name], colour, radius))
        self._texture = self._texture or new_texture()
        canvas.card(self._texture, spots, self._lines())

    def _lines(self) -> list[tuple[str, Colour]]:
        if wanted := self.wanted:
            ask = f"Click: {label_of(wanted)} ({self._names.index(wanted) + 1} of {len(self._names)})"
            lines = [(ask, ACCENT), ("Left and right are the subject's own. S skips.", TEXT)]
        else:
            lines = [("Drag any point that is wrong.", ACCENT)]
        problem = [(line, ALERT) for line in textwrap.wrap(self._problem, 60)]
        return [*lines, *problem, ("Enter keeps the points. Esc cancels.", TEXT)]
