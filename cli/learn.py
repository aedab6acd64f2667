"""`facewright learn`."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any

from ..core.models.kinds import KINDS
from .console import with_progress
from .options import UNITS, between, check_outputs, file_named


def add_to(verbs: Any) -> None:
    about = "learn a model from registered meshes"
    parser = verbs.add_parser("learn", help=about, description=f"{about.capitalize()}.")
    add = parser.add_argument
    add("folder", type=Path, help="holds PERSON/EXPRESSION.obj, or PERSON.obj for neutral faces; PLY and OFF too")
    add("-o", "--output", type=file_named(".npz"), required=True, metavar="MODEL.npz", help="the model")
    add("--kind", choices=list(KINDS), default="linear", help="of shape space (default: %(default)s)")
    add("--report", type=Path, metavar="R.json", help="compactness, generalization and specificity")
    add("--plot", type=file_named(".svg"), metavar="P.svg", help="the same as a picture; by default beside the report")
    add("--components", type=between(int, 1), metavar="N", help="the most identity components to keep")
    add("--expression-components", type=between(int, 1), metavar="N", help="the most expression components to keep")
    add("--hooi", action="store_true", help="improve a multilinear model by higher-order orthogonal iteration")
    add("--grid", type=_grid, default=(5, 7), metavar="CxR", help="the wavelets' base grid (default: 5x7)")
    add("--levels", type=between(int, 1, 8), default=6, metavar="N", help="of the wavelets (default: 6)")
    add("--unit", choices=UNITS, help="the meshes' unit; by default judged by the face")
    add("--landmarks", type=Path, metavar="FILE", help="three or more points on the first mesh, if no face is found")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api
    from ..core.formats.examples import example_files
    from ..core.formats.results import write_report

    beside = options.report and options.report.suffix.lower() == ".json" and options.report.with_suffix(".svg")
    plot = options.plot or beside or None
    inputs = [options.landmarks, *(file.path for file in example_files(options.folder))]
    check_outputs([options.output, options.report, plot], inputs)
    names = ("kind", "components", "expression_components", "hooi", "levels", "grid", "unit")
    settings = api.LearnSettings(**{name: getattr(options, name) for name in names})
    landmarks = api.read_landmarks(options.landmarks) if options.landmarks else None
    learned = with_progress(api.learn_steps(options.folder, settings, landmarks=landmarks))
    api.write_model(options.output, learned.model)
    if options.report:
        write_report(options.report, api.learning_report(learned))
    if plot:
        api.write_quality_plot(plot, learned)
    print(*learned.summary(), sep="\n")


def _grid(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)x(\d+)", text.lower())) or min(map(int, match.groups())) < 2:
        raise argparse.ArgumentTypeError("it must be columns and rows, such as 5x7, each 2 or more")
    return int(match[1]), int(match[2])
