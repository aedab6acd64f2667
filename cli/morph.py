"""`facewright morph`."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.formats.expressions import expression_presets, read_expressions
from ..core.synthesis.easing import EASINGS
from ..core.synthesis.expressions import Weights, mixed, name_among, sided
from .options import add_fitting_options, between, fitted_scan
from .takes import add_take_outputs, check_take_outputs, write_take_outputs

if TYPE_CHECKING:
    from ..core.api import Fit, Pose

_POSE = "a preset, a mix such as happiness=0.6,jawOpen=0.2, 'scan', TAKE.npz:FRAME, or a second scan of the person"


def add_to(verbs: Any) -> None:
    about = "morph a scan's head from one expression to another"
    parser = verbs.add_parser("morph", help=about, description=f"{about.capitalize()}.")
    add = parser.add_argument
    add("scan", type=Path, help="the face to morph")
    add("--from", dest="start", default="neutral", metavar="EXPRESSION", help=f"{_POSE} (default: neutral)")
    add("--to", dest="end", required=True, metavar="EXPRESSION", help="likewise")
    add("--frames", type=between(int, 2, 1_000_000), default=30, metavar="N", help="both ends included (default: 30)")
    add("--easing", choices=list(EASINGS), default="smooth", help="default: %(default)s")
    add("--fps", type=between(float, 0.01, 1000), default=30.0, metavar="N", help="frames a second (default: 30)")
    add("--expressions", type=Path, metavar="FILE", help="your own named expressions, as Blender saves them")
    add_take_outputs(parser)
    add_fitting_options(parser, "the scan")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api

    known = expression_presets().expressions | (read_expressions(options.expressions) if options.expressions else {})
    ends = [_understood(text, known) for text in (options.start, options.end)]
    files = [end[0] for end in ends if isinstance(end, tuple)]
    check_take_outputs(options, options.frames, [options.scan, options.expressions, *files])
    fit = fitted_scan(options, options.scan, options.landmarks)
    start, end = (_pose(end, fit, options) for end in ends)
    write_take_outputs(options, api.morphed(fit, start, end, options.frames, options.easing, options.fps))


def _understood(text: str, known: dict[str, Weights]) -> Weights | tuple[Path, int | None] | None:
    """Weights; or a file, with a frame if it is a take; or nothing, for the scan's own pose."""
    if text.casefold() in ("scan", "current") and text not in known:
        return None
    if text in known:
        return known[text]
    if take := re.fullmatch(r"(.*\.npz)(?::(\d+))?", text, re.IGNORECASE):
        if not take[2]:
            raise InputError(f"{text} is a whole take. Name one of its frames, as in {text}:12.")
        return Path(take[1]), int(take[2]) - 1
    if re.search(r"\.[A-Za-z]{3}$", text):
        return Path(text), None
    amounts, parts = {}, dict(known)
    for term in text.split(","):
        name, _, amount = term.partition("=")
        try:
            parts[name] = sided({name: 1})
        except InputError:
            name = name_among(name, known)
        if not re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)?\s*", amount):
            raise InputError(f"{term!r} has no usable amount. Write a mix as happiness=0.6,jawOpen=0.2.")
        amounts[name] = float(amount.strip() or 1)
    return mixed(amounts, parts)


def _pose(end: Weights | tuple[Path, int | None] | None, fit: Fit, options: argparse.Namespace) -> Pose:
    from ..core import api

    if end is None:
        return api.Pose.scanned(fit, fit.head)
    if not isinstance(end, tuple):
        return api.Pose.of(end)
    if end[1] is None:
        return api.Pose.scanned(fitted_scan(options, end[0], None), fit.head)
    return api.Pose.in_take(api.read_take(end[0]), end[1], fit.head)
