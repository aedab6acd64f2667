"""`facewright track`."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import FacewrightError, InputError
from ..core.progress import Work, within
from .batch import Verb, add_batch_options, is_batch, run_batch
from .console import soft_interrupt, with_progress
from .options import add_fitting_options, between, check_outputs, fitting_inputs
from .takes import add_take_outputs, writing_take

if TYPE_CHECKING:
    from ..core.api import Take


def add_to(verbs: Any) -> None:
    about = "track a folder of scans onto one head"
    parser = verbs.add_parser("track", help=about, description=f"{about.capitalize()}. Ctrl-C keeps what is done.")
    add = parser.add_argument
    add(
        "folders",
        type=Path,
        nargs="+",
        metavar="FOLDER",
        help="one scan for each frame, in the natural order of their names",
    )
    add_take_outputs(parser, or_folder=True)
    add("--report", type=Path, metavar="R.json", help="each frame's error, and why any was lost")
    add("--fps", type=between(float, 0.01, 1000), default=30.0, metavar="N", help="scans a second (default: 30)")
    add("--first", type=between(int, 1), default=1, metavar="N", help="the first scan to track, counted from 1")
    add("--last", type=between(int, 1), metavar="N", help="the last scan to track")
    add("--step", type=between(int, 1), default=1, metavar="N", help="track every Nth scan")
    add("--smoothing", type=between(float, 0, 10), metavar="S", help="over time, from 0 to 10 (default: 1)")
    add("--correctives", type=between(int, 0, 64), metavar="N", help="the most shapes to add to the keys; 0 for none")
    add("--neutral-ends", action="store_true", help="the first and the last frame show no expression")
    add("--quality", choices=["preview", "standard"], default="standard", help="a preview is quick and coarser")
    add_fitting_options(parser, "the first tracked scan")
    add_batch_options(parser)
    parser.set_defaults(run=run, refuse=parser.error)


def run(options: argparse.Namespace) -> None:
    if is_batch(options, options.folders, ".npz"):
        suffixes = {"output": ".npz", "csv": ".csv", "report": ".json", "meshes": ""}
        run_batch(Verb(job, "folder", suffixes, _files), options, options.folders)
    else:
        options.folder = options.folders[0]
        with soft_interrupt("Keeping the frames that are done. Press Ctrl-C again to discard them.") as interrupted:
            take, count = with_progress(_tracking(options, interrupted))
        print(
            *take.summary(),
            *(f"Lost {take.frame_names[frame]}: {why}" for frame, why in sorted(take.lost.items())),
            sep="\n",
        )
        if len(take) < count:
            written = ", ".join(
                str(path) for path in (options.output, options.csv, options.report, options.meshes) if path
            )
            raise FacewrightError(f"Stopped early. The first {len(take)} of {count} frames were written to {written}.")


def job(options: argparse.Namespace) -> Work[list[str]]:
    take, _ = yield from _tracking(options, lambda: False)
    return take.summary()


def _files(options: argparse.Namespace) -> tuple[list[Path], list[Path]]:
    from ..core.formats.results import mesh_path
    from ..core.formats.sequences import frame_files, frames_of

    files = frame_files(options.folder)
    names = frames_of(files).selected(options.first, options.last, options.step).names
    meshes = [mesh_path(options.meshes, name) for name in names] if options.meshes else []
    inputs, outputs = [*files, options.landmarks, options.model], [options.output, options.csv, options.report, *meshes]
    return list(filter(None, inputs)), list(filter(None, outputs))


def _tracking(options: argparse.Namespace, enough: Callable[[], bool]) -> Work[tuple[Take, int]]:
    """The take, written, and how many frames were asked for."""
    from ..core import api
    from ..core.formats.results import write_report

    read, written = _files(options)
    if options.meshes and options.meshes.exists() and options.meshes.samefile(options.folder):
        raise InputError(f"{options.meshes} holds the scans. Choose another folder for the meshes.")
    check_outputs(written, read)
    frames = api.frames_in(options.folder).selected(options.first, options.last, options.step)
    given = {name: value for name in ("smoothing", "correctives") if (value := getattr(options, name)) is not None}
    given |= {"neutral_ends": options.neutral_ends, "preview": options.quality == "preview"}
    settings = api.TrackSettings(options.unit, not options.no_refine, options.fps / options.step, **given)
    inputs = yield from fitting_inputs(options, frames.read(0) if options.landmarks else None)
    share = 0.6 if options.meshes else 1
    take = yield from within(api.track_steps(frames, settings, enough=enough, **inputs), 0, share)
    if options.report:
        write_report(options.report, api.take_report(take))
    yield from within(writing_take(options, take), share, 1)
    return take, len(frames)
