"""`facewright animate`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .console import with_progress
from .options import add_fitting_options, between, fitted_scan
from .takes import add_library_option, add_take_outputs, check_take_outputs, write_take_outputs


def add_to(verbs: Any) -> None:
    about = "animate a still scan"
    parser = verbs.add_parser("animate", help=about, description=f"{about.capitalize()}.")
    add, source = parser.add_argument, parser.add_mutually_exclusive_group(required=True).add_argument
    add("scan", type=Path, help="the face to animate")
    source("--expression", metavar="NAME", help="play the motion of the library's most similar person")
    source("--curves", type=Path, metavar="CURVES.csv", help="play a Live Link Face recording")
    source("--take", type=Path, nargs="+", metavar="TAKE.npz", help="play a take, or the average of several")
    add("--seed", type=between(int, 0), metavar="N", help="with --expression: play a new, random motion instead")
    add("--strength", type=between(float, 0, 10), default=1.0, metavar="S", help="of the expression (default: 1)")
    add("--fps", type=between(float, 0.01, 1000), metavar="N", help="frames a second; by default the motion's own")
    add_library_option(parser)
    add_take_outputs(parser)
    add_fitting_options(parser, "the scan")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api

    inputs = [options.scan, options.curves, *(options.take or [])]
    check_take_outputs(options, 1, inputs)
    library = with_progress(api.motion_library_steps(options.library))
    if options.curves:
        motion = api.read_livelink(options.curves)
    elif options.take:
        motions = [api.Motion.of(api.read_take(path)) for path in options.take]
        motion = api.averaged(motions) if motions[1:] else motions[0]
    else:
        motion = library.motion(options.expression, seed=options.seed)
    fit = fitted_scan(options, options.scan, options.landmarks)
    if options.expression is not None and options.seed is None:
        entry = library.nearest(fit.head, options.expression)
        motion = entry.motion
        print(f"Motion: {entry.label} of {entry.subject}" + " (generated, not performed)" * entry.generated)
    take = api.played(motion.scaled(options.strength), fit, options.fps)
    check_take_outputs(options, len(take), inputs)
    write_take_outputs(options, take)
