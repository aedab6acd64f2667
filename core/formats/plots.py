"""A learned model's measures as a report and as a picture."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ..arrays import Array
from ..learning.learn import Learned
from ..learning.quality import ModeQuality
from ..learning.repair.outcome import Mending, Repair
from .atomic import write_atomically
from .charts import Chart, label, svg, ticks
from .reading import PathLike

REPORT_VERSION = 1
_WIDTH, _HEIGHT, _LEFT, _TOP, _PLOT_WIDTH, _PLOT_HEIGHT = 330, 260, 55, 35, 255, 175
_INK, _MARK, _BEFORE = "#1f5fa8", "#c2410c", "#6b7280"


def learning_report(learned: Learned) -> dict[str, Any]:
    report = {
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
    return report | ({"repair": _repair_fields(learned.repair, learned.quality_before or {})} if learned.repair else {})


def _repair_fields(repair: Repair, before: Mapping[str, ModeQuality]) -> dict[str, Any]:
    def listed(mendings: list[Mending], *names: str) -> list[dict[str, Any]]:
        rows = [{name: getattr(mending, name) for name in ("person", "expression", *names)} for mending in mendings]
        return [{name: round(x, 4) if isinstance(x, float) else x for name, x in row.items()} for row in rows]

    return {
        "registered": sum(mending.registered for mending in repair.mendings),
        "filled": listed(repair.filled),
        "rebuilt": listed(repair.rebuilt, "source", "rebuilt", "hidden"),
        "relabelled": listed(repair.relabelled, "source", "labelled"),
        "slid": listed([mending for mending in repair.mendings if mending.slid], "slid"),
        "passes": repair.passes,
        "notes": list(repair.notes),
        "before": {mode: asdict(quality) for mode, quality in before.items()},
    }


def write_quality_plot(path: PathLike, learned: Learned) -> None:
    """SVG: a row for each mode, with the suggested number of components marked. Before a repair is grey."""
    panels, before = [], learned.quality_before
    for row, (mode, quality) in enumerate(learned.quality.items()):
        for column, (name, curve) in enumerate(_curves(quality).items()):
            earlier = _curves(before[mode])[name] if before else None
            chart = _chart(f"{mode.title()}: {name}", curve, earlier, quality.suggested)
            panels.append(chart.at(column * _WIDTH + _LEFT, row * _HEIGHT + _TOP + 30))
    title = label(12, 22, f"{learned.model.name}: {learned.model.kind}", "start", 'font-size="15"')
    if before:
        title += label(3 * _WIDTH - 130, 22, "- - before the repair", "end", f'fill="{_BEFORE}"')
        title += label(3 * _WIDTH - 20, 22, "— after the repair", "end", f'fill="{_INK}"')
    write_atomically(path, svg(3 * _WIDTH, len(learned.quality) * _HEIGHT + 30, title + "".join(panels)).encode())


def _curves(quality: ModeQuality) -> dict[str, Array]:
    """Each holds rows of counts, means and standard deviations."""
    shares = 100 * np.array(quality.compactness)
    return {
        "compactness, %": np.array([np.arange(len(shares)) + 1, shares, 0 * shares]),
        "generalization, mm": np.array([quality.counts, quality.generalization, quality.generalization_spread]),
        "specificity, mm": np.array([quality.counts, quality.specificity, quality.specificity_spread]),
    }


def _chart(title: str, curve: Array, earlier: Array | None, suggested: int) -> Chart:
    counts, means, spreads = curve
    highest = max((means + spreads).max(), 0 if earlier is None else earlier[1].max())
    axes = ticks(counts.max(), whole=True), ticks(highest)
    chart = Chart((_PLOT_WIDTH, _PLOT_HEIGHT), *axes, (title, "Components", ""))
    band = np.r_[counts, counts[::-1]], np.r_[means + spreads, (means - spreads)[::-1]].clip(0)
    chart.line(*band, f'fill="{_INK}" opacity="0.15"')
    if earlier is not None:
        chart.line(earlier[0], earlier[1], f'fill="none" stroke="{_BEFORE}" stroke-width="2" stroke-dasharray="6 4"')
    chart.line(counts, means, f'fill="none" stroke="{_INK}" stroke-width="2"')
    value, x = float(np.interp(suggested, counts, means)), chart.places(suggested, 0)[0]
    chart.line(suggested, [value, 0], f'stroke="{_MARK}" stroke-dasharray="4 3"')
    side, shift = ("end", -5) if x > _PLOT_WIDTH / 2 else ("start", 5)
    chart.parts.append(label(x + shift, _PLOT_HEIGHT - 6, f"suggested: {suggested}", side, f'fill="{_MARK}"'))
    chart.dot(suggested, value, _MARK)
    return chart
