"""Lines, dots and labels at places in world space, drawn over the 3D viewports."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import blf
import bpy
import gpu
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader

Colour = tuple[float, float, float, float]
PLAIN: Colour = (0.55, 0.9, 1.0, 1.0)
ACCENT: Colour = (1.0, 0.8, 0.2, 1.0)
_BACKING: Colour = (0.03, 0.03, 0.03, 0.8)
_FONT = 0


class Canvas:
    """One drawing of one viewport. Nothing is hidden by the scene."""

    def __init__(self, context: Any) -> None:
        self._region, self._view = context.region, context.region_data
        self._scale = context.preferences.system.ui_scale or 1.0
        self._labels: list[tuple[float, float, float]] = []  # left, right and bottom

    def line(self, places: Iterable[Any], colour: Colour, width: float = 2) -> None:
        if len(pixels := self._pixels(places)) < 2:
            return
        shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
        batch = batch_for_shader(shader, "LINE_STRIP", {"pos": [(x, y, 0) for x, y in pixels]})
        for tint, border in ((_BACKING, 2), (colour, 0)):
            gpu.state.blend_set("ALPHA")
            shader.bind()
            shader.uniform_float("viewportSize", (self._region.width, self._region.height))
            shader.uniform_float("lineWidth", (width + border) * self._scale)
            shader.uniform_float("color", tint)
            batch.draw(shader)

    def dots(self, places: Iterable[Any], colour: Colour) -> None:
        for x, y in self._pixels(places):
            for tint, reach in ((_BACKING, 4 * self._scale), (colour, 3 * self._scale)):
                _box(x - reach, y - reach, x + reach, y + reach, tint)

    def label(self, place: Any, text: str, colour: Colour) -> None:
        """Beside the place, or as far below it as leaves earlier labels readable."""
        for x, y in self._pixels([place]):
            self._text(x + 10 * self._scale, y - 9 * self._scale, text, colour, 12)

    def banner(self, text: str) -> None:
        self._text(70 * self._scale, 30 * self._scale, text, ACCENT, 16)

    def _text(self, left: float, bottom: float, text: str, colour: Colour, points: float) -> None:
        blf.size(_FONT, points * self._scale)
        margin, height = 4 * self._scale, 1.55 * points * self._scale
        right = left + blf.dimensions(_FONT, text)[0] + 2 * margin
        while any(left < end and start < right and abs(bottom - y) < height for start, end, y in self._labels):
            bottom -= height / 4
        self._labels.append((left, right, bottom))
        _box(left, bottom, right, bottom + height, _BACKING)
        blf.color(_FONT, *colour)
        blf.position(_FONT, left + margin, bottom + 0.28 * height, 0)
        blf.draw(_FONT, text)

    def _pixels(self, places: Iterable[Any]) -> list[Any]:
        pixels = (location_3d_to_region_2d(self._region, self._view, place) for place in places)
        return [pixel for pixel in pixels if pixel is not None]  # not behind the viewer


class Overlay:
    def __init__(self, draw: Callable[[Any, Canvas], None]) -> None:
        self._draw, self._handle = draw, None

    def show(self) -> None:
        self._handle = self._handle or bpy.types.SpaceView3D.draw_handler_add(self._paint, (), "WINDOW", "POST_PIXEL")

    def hide(self) -> None:
        if self._handle:
            bpy.types.SpaceView3D.draw_handler_remove(self._handle, "WINDOW")
        self._handle = None

    @staticmethod
    def redraw() -> None:
        for window in bpy.context.window_manager.windows:  # type: ignore[union-attr]
            for area in window.screen.areas:
                if area.type == "VIEW_3D":
                    area.tag_redraw()

    def _paint(self) -> None:
        try:
            self._draw(bpy.context, Canvas(bpy.context))
        finally:
            gpu.state.blend_set("NONE")


def _box(left: float, bottom: float, right: float, top: float, colour: Colour) -> None:
    shader: Any = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.blend_set("ALPHA")  # drawing text turns it off
    shader.bind()
    shader.uniform_float("color", colour)
    corners = [(left, bottom), (right, bottom), (left, top), (right, top)]
    batch_for_shader(shader, "TRI_STRIP", {"pos": corners}).draw(shader)
