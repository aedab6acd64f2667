"""A sizing as one self-contained HTML page."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence

import numpy as np

from ..progress import Progress, Work
from ..sizing.design import Size, Sizing
from ..sizing.gaps import GAP_SCALE
from ..sizing.pictures import size_picture
from .charts import Chart, as_markup, label, svg, ticks
from .png import png_bytes

MOST_DRAWN, MOST_NAMED, MOST_PICTURED = 6500, 200, 24
_COLOURS = ("#1f5fa8", "#c2410c", "#15803d", "#7e22ce", "#a16207", "#0e7490", "#be185d", "#4d7c0f")
_STYLE = """body{font:15px/1.45 system-ui,sans-serif;max-width:1180px;margin:2em auto;
padding:0 1em;color:#222;background:#fff}
table{border-collapse:collapse}td,th{padding:.2em .8em;border-bottom:1px solid #ddd;text-align:right}
td:first-child,th:first-child{text-align:left}img{max-width:100%}.key{padding:.1em .7em}"""
_HEADS = {"solved": "the solved head", "mean": "the Procrustes mean", "nearest": "the nearest member"}


def size_page(sizing: Sizing) -> Work[str]:
    population, cover, names = sizing.population, sizing.cover, [one.name for one in sizing.system.measurements]
    centres = [
        [size.name, f"{len(size.members):,}", *(f"{v:.1f}" for v in size.centre.values())] for size in sizing.sizes
    ]
    ranges = [[name, *(f"{value:.2f}" for value in row.values())] for name, row in population.ranges().items()]
    pairs = [(first, min(first + 1, len(names) - 1)) for first in range(0, len(names), 2)]
    parts = [
        f"<h1>Sizing system</h1><p>Population: {as_markup(population.source)}.</p>",
        _list(sizing.summary()),
        "<h2>Sizes</h2><p>Centres in mm. A size reaches half a tolerance each way.</p>",
        _table(["", "People", *names], [*centres, ["Tolerance", "", *(f"{v:g}" for v in sizing.system.tolerances)]]),
        "<h2>People and boxes</h2><p>A dot is a person, and a line spans their motion. Grey ones get no size.</p>",
        *(_people_plot(sizing, first - (first == second > 0), second) for first, second in pairs),
        _coverage_plot(sizing),
        f"<p>Nielsen's stabbing needs {cover.full:,} sizes to hold all whom a size can hold.</p>",
        "<h2>Range of each person's own measurements</h2>",
        _table(["mm", "Mean", "Standard deviation", "Median", "Maximum"], ranges),
    ]
    if restless := [population.names[person] for person in np.flatnonzero(cover.restless)]:
        more = f" and {len(restless) - MOST_NAMED:,} more, all in people.csv" * (len(restless) > MOST_NAMED)
        parts.append(f"<p>Own motion exceeds the tolerance: {as_markup(', '.join(restless[:MOST_NAMED]))}{more}.</p>")
    parts.append("<h2>Heads</h2><p>All pictures have the same scale.</p>" + _gap_key(sizing))
    for index, size in enumerate(sizing.sizes[:MOST_PICTURED]):
        yield Progress(0.5 + 0.5 * index / len(sizing.sizes), f"Drawing {size.name}")
        parts.append(_figure(size, (yield from size_picture(size))))
    head = f'<meta charset="utf-8"><title>Sizing system</title><style>{_STYLE}</style>'
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(parts) + "\n</body></html>\n"


def _list(lines: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{as_markup(line)}</li>" for line in lines) + "</ul>"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{as_markup(cell)}</{tag}>" for cell in cells) + "</tr>"

    return "<table>" + row("th", header) + "".join(row("td", cells) for cells in rows) + "</table>"


def _people_plot(sizing: Sizing, first: int, second: int) -> str:
    """Thesis figure 8.6. A single measurement is plotted against each person's rank."""
    system, axes = sizing.system, [first, second]
    drawn = np.random.default_rng(0).permutation(len(sizing.population.names))[:MOST_DRAWN]
    least, most = sizing.population.least[drawn][:, axes], sizing.population.most[drawn][:, axes]
    low, high = (system.centres[:, axes] + sign * system.tolerances[axes] / 2 for sign in (-1, 1))
    titles = [f"{system.measurements[axis].name}, mm" for axis in axes]
    if first == second:
        least[:, 1] = most[:, 1] = 100 * (least[:, 0].argsort().argsort() + 0.5) / len(drawn)
        low[:, 1], high[:, 1], titles[1] = 0, 100, "Percentile"
    extent = [ticks(np.r_[most, high][:, axis].max(), np.r_[least, low][:, axis].min()) for axis in (0, 1)]
    chart = Chart((480, 380), extent[0], extent[1], ("", titles[0], titles[1]))
    starts, ends = chart.places(*least.T), chart.places(*most.T)
    for index in range(-1, len(sizing.sizes)):
        own, colour = sizing.cover.given[drawn] == index, _COLOURS[index % len(_COLOURS)] if index >= 0 else "#999"
        for rows, style in (
            (np.c_[starts, ends], 'opacity=".15"'),
            (np.tile(starts + ends, 2) / 2, 'stroke-width="3.5" opacity=".7"'),
        ):
            path = "".join("M{:g} {:g}L{:g} {:g}".format(*row) for row in np.unique(rows[own].round(), axis=0))
            chart.parts.append(f'<path d="{path}" stroke="{colour}" stroke-linecap="round" {style}/>')
    for index, ((left, bottom), (right, top)) in enumerate(zip(low, high, strict=True)):
        colour, (x, y) = _COLOURS[index % len(_COLOURS)], chart.places(left, top)
        outline = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
        chart.line(*outline, f'fill="none" stroke="{colour}" stroke-width="2"')
        chart.parts.append(f'<rect x="{x}" y="{y}" width="18" height="15" fill="{colour}"/>')
        chart.parts.append(label(x + 9, y + 11.5, str(index + 1), style='fill="white" font-weight="bold"'))
    return svg(570, 450, chart.at(60, 25))


def _coverage_plot(sizing: Sizing) -> str:
    shares = 100 * np.array(sizing.cover.curve) / len(sizing.population.names)
    counts, titles = np.arange(len(shares) + 1), ("", "Number of sizes", "People held, %")
    chart = Chart((480, 380), ticks(len(shares), whole=True), ticks(100), titles)
    chart.line(counts, np.r_[0, shares], f'fill="none" stroke="{_COLOURS[0]}" stroke-width="2"')
    for count, share in enumerate(shares, 1):
        chart.dot(count, share, _COLOURS[count == len(sizing.sizes)])
    return svg(570, 450, chart.at(60, 25))


def _gap_key(sizing: Sizing) -> str:
    if not any(size.mask for size in sizing.sizes):
        return ""
    colours = {gap: ",".join(f"{255 * part:.0f}" for part in colour) for gap, colour in GAP_SCALE.items()}
    key = "".join(f'<span class="key" style="background:rgb({rgb})">{gap:g} mm</span>' for gap, rgb in colours.items())
    wearers = "the size's people" if sizing.population.faces else "simulated faces with the measurements of its people"
    return (
        f"<p>The cushion's colour is the gap under the rigid mask that 95% of tries stay within, on {wearers} "
        f"through their expressions: {key}</p><p><strong>A prototype is no certified respirator.</strong></p>"
    )


def _figure(size: Size, picture: np.ndarray) -> str:
    shown = [_HEADS[kind] + f" ({size.nearest})" * (kind == "nearest") for kind in size.heads]
    if size.mask and size.gaps is not None:
        shown.append(f"the mask on {_HEADS[size.chosen]}, with gaps up to {size.gaps.max():.1f} mm")
    source = base64.b64encode(png_bytes(picture)).decode()
    caption = as_markup(f"From the left: {'; '.join(shown)}.")
    return f'<h3>{size.name}</h3><img alt="{size.name}" src="data:image/png;base64,{source}"><p>{caption}</p>'
