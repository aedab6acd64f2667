"""A learned model's measures as a report and as a picture."""

from __future__ import annotations

from dataclasses import asdict
from html import escape
from typing import Any

import numpy as np

from ..arrays import Array
from ..learning.learn import Learned
from .atomic import write_atomically
from .reading import PathLike

REPORT_VERSION = 1
_WIDTH, _HEIGHT, _LEFT, _TOP, _PLOT_WIDTH, _PLOT_HEIGHT = 330, 260, 55, 35, 255, 175
_INK, _MARK = "#1f5fa8", "#c2410c"


def learning_report(learned: Learned) -> dict[str, Any]:
    return {
        "format": "facewright-learn-report",
        "version": REPORT_VERSION,
        "model": learned.model.name,
        "kind": learned.model.kind,
        "people": list(learned.people),
        "expressions": list(learned.expressions),
        "neutral": learned.neutral,
        "unit": learned.unit.name,
        "modes": {
            mode: {"components": learned.components[mode], "suggested": quality.suggested, **asdict(quality)}
            for mode, quality in learned.quality.items()
        },
    }


def write_quality_plot(path: PathLike, learned: Learned) -> None:
    """SVG: a row for each mode, with the suggested number of components marked."""
    panels = []
    for row, (mode, quality) in enumerate(learned.quality.items()):
        shares = 100 * np.array(quality.compactness)
        curves = {
            "compactness, %": (np.arange(len(shares)) + 1, shares, 0 * shares),
            "generalization, mm": (quality.counts, quality.generalization, quality.generalization_spread),
            "specificity, mm": (quality.counts, quality.specificity, quality.specificity_spread),
        }
        for column, (name, curve) in enumerate(curves.items()):
            body = _panel(f"{mode.title()}: {name}", np.array(curve, float), quality.suggested)
            panels.append(f'<g transform="translate({column * _WIDTH + _LEFT},{row * _HEIGHT + _TOP + 30})">{body}</g>')
    title = "".join(filter(str.isprintable, f"{learned.model.name}: {learned.model.kind}"))
    size = f'width="{3 * _WIDTH}" height="{len(learned.quality) * _HEIGHT + 30}"'
    page = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="11">'
        f'<rect {size} fill="white"/><text x="12" y="22" font-size="15">{escape(title)}</text>{"".join(panels)}</svg>\n'
    )
    write_atomically(path, page.encode())


def _panel(title: str, curve: Array, suggested: int) -> str:
    """`curve` holds rows of counts, means and standard deviations."""
    counts, means, spreads = curve
    across, up = _ticks(counts.max(), whole=True), _ticks((means + spreads).max(), whole=False)

    def places(x: Array, y: Array) -> Array:
        return np.c_[x / across[-1] * _PLOT_WIDTH, (1 - y.clip(0) / up[-1]) * _PLOT_HEIGHT].round(1)

    def line(points: Array, style: str) -> str:
        return f'<polyline points="{" ".join(f"{x},{y}" for x, y in points)}" {style}/>'

    def label(x: float, y: float, text: str, anchor: str = "middle", style: str = "") -> str:
        return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {style}>{text}</text>'

    parts = [label(0, -12, title, "start", 'font-size="13"'), label(_PLOT_WIDTH / 2, _PLOT_HEIGHT + 32, "Components")]
    for value, (_, y) in zip(up, places(0 * up, up), strict=True):
        parts += [line(np.array([[0, y], [_PLOT_WIDTH, y]]), 'stroke="#ddd"'), label(-6, y + 4, f"{value:g}", "end")]
    parts += [label(x, y + 15, f"{value:g}") for value, (x, y) in zip(across, places(across, 0 * across), strict=True)]
    band = places(np.r_[counts, counts[::-1]], np.r_[means + spreads, (means - spreads)[::-1]])
    parts += [line(band, f'fill="{_INK}" opacity="0.15"')]
    parts += [line(places(counts, means), f'fill="none" stroke="{_INK}" stroke-width="2"')]
    x, y = places(np.array([suggested]), np.interp([suggested], counts, means))[0]
    parts += [line(np.array([[x, y], [x, _PLOT_HEIGHT]]), f'stroke="{_MARK}" stroke-dasharray="4 3"')]
    side, shift = ("end", -5) if x > _PLOT_WIDTH / 2 else ("start", 5)
    parts += [label(x + shift, _PLOT_HEIGHT - 6, f"suggested: {suggested}", side, f'fill="{_MARK}"')]
    return "".join(parts) + f'<circle cx="{x}" cy="{y}" r="3.5" fill="{_MARK}"/>'


def _ticks(largest: float, whole: bool) -> Array:
    """Round numbers from 0 to just past the largest."""
    largest = max(round(largest, 6), 1e-6)
    steps = 10 ** np.floor(np.log10(largest / 5)) * np.array([1, 2, 5, 10])
    step = max(steps[np.argmax(steps >= largest / 5)], whole)
    return step * np.arange(np.ceil(largest / step) + 1)
