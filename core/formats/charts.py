"""SVG axes, for the plots of the reports."""

from __future__ import annotations

from html import escape

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array


class Chart:
    """Drawn with its top left corner at the origin; titles and ticks lie up to 55 pixels outside."""

    def __init__(self, size: tuple[int, int], across: Array, up: Array, titles: tuple[str, str, str]) -> None:
        """`across` and `up` are ticks; the titles are those of the chart and of the two axes."""
        self._size, self._low, self._high = np.array(size), np.array([across[0], up[0]]), np.array([across[-1], up[-1]])
        self.parts = [
            label(0, -12, titles[0], "start", 'font-size="13"'),
            label(size[0] / 2, size[1] + 32, titles[1]),
            label(-size[1] / 2, -40, titles[2], style='transform="rotate(-90)"'),
        ]
        for value, (_, y) in zip(up, self.places(across[0], up), strict=True):
            self.line(across[[0, -1]], value, 'stroke="#ddd"')
            self.parts.append(label(-6, y + 4, f"{value:g}", "end"))
        self.parts += [
            label(x, y + 15, f"{at:g}") for at, (x, y) in zip(across, self.places(across, up[0]), strict=True)
        ]

    def places(self, x: ArrayLike, y: ArrayLike) -> Array:
        shares = (np.stack(np.broadcast_arrays(x, y), -1) - self._low) / (self._high - self._low)
        return (([0, 1] + shares * [1, -1]) * self._size).round(1)

    def line(self, x: ArrayLike, y: ArrayLike, style: str) -> None:
        self.parts.append(f'<polyline points="{" ".join(f"{a},{b}" for a, b in self.places(x, y))}" {style}/>')

    def dot(self, x: float, y: float, colour: str) -> None:
        self.parts.append('<circle cx="{}" cy="{}" r="3.5" fill="{}"/>'.format(*self.places(x, y), colour))

    def at(self, left: float, top: float) -> str:
        return f'<g transform="translate({left},{top})">{"".join(self.parts)}</g>'


def svg(width: float, height: float, body: str) -> str:
    size = f'width="{width}" height="{height}"'
    start = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="11">'
    return f'{start}<rect {size} fill="white"/>{body}</svg>\n'


def label(x: float, y: float, text: str, anchor: str = "middle", style: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {style}>{as_markup(text)}</text>'


def as_markup(text: str) -> str:
    return escape("".join(filter(str.isprintable, text)))


def ticks(largest: float, smallest: float = 0.0, whole: bool = False) -> Array:
    """Round numbers that span the two."""
    span = max(round(largest - smallest, 6), 1e-6)
    steps = 10 ** np.floor(np.log10(span / 5)) * np.array([1, 2, 5, 10])
    step = max(steps[np.argmax(steps >= span / 5)], whole)
    return step * np.arange(np.floor(smallest / step), np.ceil((smallest + span) / step) + 1)
