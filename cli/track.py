"""`facewright track`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from ..core.errors import FacewrightError, InputError
from .console import soft_interrupt, with_progress
from .options import add_fitting_options, between, check_outputs, fitting_inputs
from .takes import add_take_outputs, write_take_outputs


def add_to(verbs: Any) -> None:
    about = "track a folder of scans onto one head"
    parser = verbs.add_parser("track", help=about, description=f"{about.capitalize()}. Ctrl-C keeps what is done.")
    add = parser.add_argument
    add("folder", type=Path, help="one scan for each frame, in the natural order of their names")
    add_take_outputs(parser)
    add("--report", type=Path, metavar="R.json", help="each frame's error, and why any was lost")
    add("--fps", type=between(float, 0.01, 1000), default=30.0, metavar="N", help="scans a second (default: 30)")
    add("--first", type=between(int, 1), default=1, metavar="N", help="the first scan to track, counted from 1")
    add("--last", type=between(int, 1), metavar="N", help="the last scan to track")
    add("--step", type=between(int, 1), default=1, metavar="N", help="track every Nth scan")
    add("--smoothing", type=between(float, 0, 10), metavar="S", help="over time, from 0 to 10 (default: 1)")
    add("--correctives", type=between(int, 0, 64), metavar="N", help="the most shapes to add to the keys; 0 for none")
    add("--neutral-ends", action="store_true", help="the first and the last frame show no expression")
    add_fitting_options(parser, "the first tracked scan")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api
    from ..core.formats.results import mesh_path, write_report
    from ..core.formats.sequences import frame_files, frames_of

    files = frame_files(options.folder)
    frames = frames_of(files).selected(options.first, options.last, options.step)
    if options.meshes and options.meshes.exists() and options.meshes.samefile(options.folder):
        raise InputError(f"{options.meshes} holds the scans. Choose another folder for the meshes.")
    meshes = [mesh_path(options.meshes, name) for name in frames.names] if options.meshes else []
    check_outputs([options.output, options.csv, options.report, *meshes], [*files, options.landmarks, options.model])
    given = {name: value for name in ("smoothing", "correctives") if (value := getattr(options, name)) is not None}
    settings = api.TrackSettings(
        options.unit, not options.no_refine, options.fps / options.step, neutral_ends=options.neutral_ends, **given
    )
    inputs = fitting_inputs(options, frames.read(0) if options.landmarks else None)
    with soft_interrupt("Keeping the frames that are done. Press Ctrl-C again to discard them.") as interrupted:
        take = with_progress(api.track_steps(frames, settings, enough=interrupted, **inputs))
        if options.report:
            write_report(options.report, api.take_report(take))
        write_take_outputs(options, take)
    for frame, why in sorted(take.lost.items()):
        print(f"Lost {take.frame_names[frame]}: {why}")
    if len(take) < len(frames):
        written = ", ".join(str(path) for path in (options.output, options.csv, options.report, options.meshes) if path)
        raise FacewrightError(
            f"Stopped early. The first {len(take)} of {len(frames)} frames were written to {written}."
        )
