"""A learned model's measures as a report and as a picture."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import Array
from ..learning.learn import Learned
from .atomic import write_atomically
from .charts import Chart, label, svg, ticks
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
            chart = _chart(f"{mode.title()}: {name}", np.array(curve, float), quality.suggested)
            panels.append(chart.at(column * _WIDTH + _LEFT, row * _HEIGHT + _TOP + 30))
    title = label(12, 22, f"{learned.model.name}: {learned.model.kind}", "start", 'font-size="15"')
    write_atomically(path, svg(3 * _WIDTH, len(learned.quality) * _HEIGHT + 30, title + "".join(panels)).encode())


def _chart(title: str, curve: Array, suggested: int) -> Chart:
    """`curve` holds rows of counts, means and standard deviations."""
    counts, means, spreads = curve
    axes = ticks(counts.max(), whole=True), ticks((means + spreads).max())
    chart = Chart((_PLOT_WIDTH, _PLOT_HEIGHT), *axes, (title, "Components", ""))
    band = np.r_[counts, counts[::-1]], np.r_[means + spreads, (means - spreads)[::-1]].clip(0)
    chart.line(*band, f'fill="{_INK}" opacity="0.15"')
    chart.line(counts, means, f'fill="none" stroke="{_INK}" stroke-width="2"')
    value, x = float(np.interp(suggested, counts, means)), chart.places(suggested, 0)[0]
    chart.line(suggested, [value, 0], f'stroke="{_MARK}" stroke-dasharray="4 3"')
    side, shift = ("end", -5) if x > _PLOT_WIDTH / 2 else ("start", 5)
    chart.parts.append(label(x + shift, _PLOT_HEIGHT - 6, f"suggested: {suggested}", side, f'fill="{_MARK}"'))
    chart.dot(suggested, value, _MARK)
    return chart
