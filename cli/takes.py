"""What the verbs that make a take share."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.progress import Work
from .console import with_progress
from .options import check_outputs, file_named

if TYPE_CHECKING:
    from ..core.api import Take


def add_take_outputs(parser: argparse.ArgumentParser, or_folder: bool = False) -> None:
    add, kind = parser.add_argument, Path if or_folder else file_named(".npz")
    add("-o", "--output", type=kind, required=True, metavar="TAKE.npz", help="the head and its curves")
    add("--meshes", type=Path, metavar="FOLDER", help="one OBJ for each frame, in the scan's coordinates")
    add("--csv", type=Path, metavar="CURVES.csv", help="the curves as a Live Link Face file")


def add_library_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--library", type=Path, metavar="FOLDER", help="your labelled takes: PERSON/LABEL.npz")


def check_take_outputs(options: argparse.Namespace, frames: int, inputs: Iterable[Path | None]) -> None:
    """For a take whose frames are numbered."""
    from ..core.formats.results import mesh_path
    from ..core.synthesis.motions import frame_names

    meshes = [mesh_path(options.meshes, name) for name in frame_names(frames)] if options.meshes else []
    check_outputs([options.output, options.csv, *meshes], [*inputs, options.landmarks, options.model])


def write_take_outputs(options: argparse.Namespace, take: Take) -> None:
    with_progress(writing_take(options, take))
    print(*take.summary(), sep="\n")


def writing_take(options: argparse.Namespace, take: Take) -> Work[None]:
    from ..core import api
    from ..core.formats.results import write_meshes_steps

    api.write_take(options.output, take)
    if options.csv:
        api.write_livelink(options.csv, take)
    if options.meshes:
        yield from write_meshes_steps(options.meshes, take)
