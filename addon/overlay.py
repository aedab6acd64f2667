"""Lines, dots and labels at places in world space, drawn over the 3D viewports, or at places in an image."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import blf
import bpy
import gpu
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.batch import batch_for_shader
from gpu_extras.presets import draw_texture_2d
from mathutils import Vector

Colour = tuple[float, float, float, float]
PLAIN: Colour = (0.55, 0.9, 1.0, 1.0)
ACCENT: Colour = (1.0, 0.8, 0.2, 1.0)
ALERT: Colour = (1.0, 0.45, 0.4, 1.0)
TEXT: Colour = (0.9, 0.9, 0.9, 1.0)
_BACKING: Colour = (0.03, 0.03, 0.03, 0.8)
_FONT = 0


def pixel_of(region: Any, place: Any) -> Vector | None:
    """Of a place in world space, or in an Image Editor of shares of the image. None behind the viewer."""
    if len(place) == 3:
        return location_3d_to_region_2d(region, region.data, place)
    low, high = region.view2d.region_to_view(0, 0), region.view2d.region_to_view(1000, 1000)
    # Blender's own inverse rounds to whole pixels.
    return Vector([1000 * (place[axis] - low[axis]) / (high[axis] - low[axis]) for axis in range(2)])


class Canvas:
    """One drawing of one viewport. Nothing is hidden by the scene."""

    def __init__(self, context: Any) -> None:
        self._region = context.region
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

    def card(
        self, texture: Any, spots: Iterable[tuple[Any, Colour, float]], lines: Iterable[tuple[str, Colour]]
    ) -> None:
        """A picture over lines of text, in the corner. A spot is two shares of the picture, a colour and a radius."""
        left, bottom = 70 * self._scale, 20 * self._scale
        for text, colour in reversed(list(lines)):
            self._text(left, bottom, text, colour, 13)
            bottom += 21 * self._scale
        height = min(220 * self._scale, self._region.height / 3)
        width = height * texture.width / texture.height
        draw_texture_2d(texture, (left, bottom), width, height)
        for (across, up), colour, radius in spots:
            x, y = left + across * width, bottom + up * height
            for tint, reach in ((_BACKING, (radius + 1) * self._scale), (colour, radius * self._scale)):
                _box(x - reach, y - reach, x + reach, y + reach, tint)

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
        pixels = (pixel_of(self._region, place) for place in places)
        return [pixel for pixel in pixels if pixel is not None]  # not behind the viewer


class Overlay:
    def __init__(self, draw: Callable[[Any, Canvas], None], space: Any = bpy.types.SpaceView3D) -> None:
        self._draw, self._space, self._handle = draw, space, None

    def show(self) -> None:
        self._handle = self._handle or self._space.draw_handler_add(self._paint, (), "WINDOW", "POST_PIXEL")

    def hide(self) -> None:
        if self._handle:
            self._space.draw_handler_remove(self._handle, "WINDOW")
        self._handle = None

    @staticmethod
    def redraw() -> None:
        for window in bpy.context.window_manager.windows:  # type: ignore[union-attr]
            for area in window.screen.areas:
                if area.type in ("VIEW_3D", "IMAGE_EDITOR"):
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
