"""`facewright recognize`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .console import with_progress
from .options import add_fitting_options, check_outputs, fitted_scan
from .takes import add_library_option


def add_to(verbs: Any) -> None:
    about = "name the expression of a take, a recording or a scan"
    parser = verbs.add_parser("recognize", help=about, description=f"{about.capitalize()}.")
    parser.add_argument("source", type=Path, help="a take (.npz), a Live Link Face file (.csv) or a scan")
    parser.add_argument("--report", type=Path, metavar="R.json", help="the likelihoods, of the whole and of each apex")
    add_library_option(parser)
    add_fitting_options(parser, "the scan")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api
    from ..core.formats.results import recognition_report, write_report

    check_outputs([options.report], [options.source, options.landmarks, options.model])
    recognizer, suffix = (
        api.Recognizer(with_progress(api.motion_library_steps(options.library))),
        options.source.suffix.lower(),
    )
    if suffix == ".npz":
        take = api.read_take(options.source)
        whole, episodes = recognizer.of_take(take), recognizer.episodes(take)
    elif suffix == ".csv":
        motion = api.read_livelink(options.source)
        whole, episodes = recognizer.of_motion(motion), recognizer.episodes(motion)
    else:
        whole, episodes = recognizer.of_pose(fitted_scan(options, options.source, options.landmarks).weights), []
    if options.report:
        write_report(options.report, recognition_report(whole, episodes))
    print(whole.summary())
    if len(episodes) > 1:
        print(*(f"{episode.time:7.2f} s  {episode.summary()}" for episode in episodes), sep="\n")
