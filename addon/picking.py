"""Points on a surface, picked with the mouse in any 3D viewport."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy
from bpy_extras import view3d_utils
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from .overlay import ACCENT, Canvas, Overlay

_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "NUMPAD", "HOME", "MOUSEROTATE", "MOUSESMART", "TIMER")


@dataclass(frozen=True)
class Hit:
    place: Vector  # in world space
    vertex: int  # the nearest corner of the face that was hit
    corner: Vector  # and its place


class Surface:
    """A copy, so that it is safe to hold while the scene changes."""

    def __init__(self, points: Sequence[Any], faces: Sequence[Sequence[int]], to_world: Any) -> None:
        self._points, self._faces, self._to_world = points, faces, to_world.copy()
        self._tree: Any = BVHTree.FromPolygons(points, faces)

    def hit(self, origin: Vector, direction: Vector) -> Hit | None:
        """Of a ray in world space."""
        to_own = self._to_world.inverted_safe()
        place, _, face, _ = self._tree.ray_cast(to_own @ origin, to_own.to_3x3() @ direction)
        if place is None or face is None:
            return None
        vertex = min(self._faces[face], key=lambda corner: (Vector(self._points[corner]) - place).length)
        return Hit(self._to_world @ place, vertex, self._to_world @ Vector(self._points[vertex]))


def region_under(screen: Any, x: int, y: int, editor: str = "VIEW_3D") -> Any:
    """The main region at a pixel of the window; None outside editors of this kind, and over their sidebars."""
    for area in screen.areas:
        under = [r for r in area.regions if r.x <= x < r.x + r.width and r.y <= y < r.y + r.height]
        if area.type == editor and [region.type for region in under] == ["WINDOW"]:
            return under[0]
    return None


def ray_through(region: Any, pixel: Any) -> tuple[Vector, Vector]:
    view = region.data
    # An orthographic ray starts at the far clip, where single precision is coarser than a face's vertices.
    origin = view3d_utils.region_2d_to_origin_3d(region, view, pixel, clamp=100 * view.view_distance)
    return origin, view3d_utils.region_2d_to_vector_3d(region, view, pixel)


def ray_under(screen: Any, x: int, y: int) -> tuple[Vector, Vector] | None:
    """From a pixel of the window; None outside the 3D viewports."""
    region = region_under(screen, x, y)
    return ray_through(region, (x - region.x, y - region.y)) if region else None


def navigates(event: Any) -> bool:
    return event.type.startswith(_NAVIGATION) or (event.alt and event.type in ("LEFTMOUSE", "RIGHTMOUSE"))


class Picker:
    """The part of a modal operator that collects a click on a different vertex for each prompt."""

    def __init__(self, context: Any, surface: Surface, prompts: Sequence[str]) -> None:
        self.hits: list[Hit] = []
        self._surface, self._prompts = surface, prompts
        self._hovered: Hit | None = None
        self._overlay = Overlay(self._draw)
        self._overlay.show()
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set("Click: pick    Backspace: take back    Esc or right click: cancel")

    def handle(self, context: Any, event: Any) -> str:
        """What the operator should return. It has been closed on FINISHED and CANCELLED."""
        if navigates(event):
            return "PASS_THROUGH"
        ray = ray_under(context.screen, event.mouse_x, event.mouse_y)
        self._hovered = self._surface.hit(*ray) if ray else None
        pressed = event.type if event.value == "PRESS" else ""
        if pressed == "LEFTMOUSE" and self._hovered and all(hit.vertex != self._hovered.vertex for hit in self.hits):
            self.hits.append(self._hovered)
        if pressed == "BACK_SPACE":
            del self.hits[-1:]
        self._overlay.redraw()
        if (done := len(self.hits) == len(self._prompts)) or pressed in ("ESC", "RIGHTMOUSE"):
            self.close(context)
            return "FINISHED" if done else "CANCELLED"
        return "RUNNING_MODAL"

    def close(self, context: Any) -> None:
        self._overlay.hide()
        if window := context.window or next(iter(bpy.context.window_manager.windows), None):  # type: ignore[union-attr]
            window.cursor_modal_restore()
            window.workspace.status_text_set(None)

    def _draw(self, _context: Any, canvas: Canvas) -> None:
        places = [hit.corner for hit in (*self.hits, self._hovered) if hit]
        canvas.line(places, ACCENT)
        canvas.dots(places, ACCENT)
        canvas.banner(self._prompts[len(self.hits)])
