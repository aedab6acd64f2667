"""`facewright learn`."""

from __future__ import annotations

import argparse
import os
import re
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.models.kinds import KINDS
from .console import with_progress
from .options import UNITS, between, check_outputs, file_named

MOST_WORKERS = 8  # by default: each takes about 200 MB


def add_to(verbs: Any) -> None:
    about = "learn a model from registered meshes, or from an imperfect set of scans"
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
    add = parser.add_argument_group("an imperfect set").add_argument
    add("--repair", action="store_true", help="register raw scans, fill gaps, rebuild covered faces, correct labels")
    add("--repaired", type=Path, metavar="FOLDER", help="write the mended set there as OBJ; implies --repair")
    add("--passes", type=between(int, 0), default=15, metavar="N", help="to improve correspondence (default: 15)")
    add("--objective", choices=["pca", "multilinear"], default="pca", help="of those passes (default: %(default)s)")
    add("--keep-labels", action="store_true", help="trust the names of the expressions")
    add("--workers", type=between(int, 1), metavar="N", help="processes that register scans (default: one a core)")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api
    from ..core.formats.examples import example_files, repaired_path
    from ..core.formats.results import write_report

    beside = options.report and options.report.suffix.lower() == ".json" and options.report.with_suffix(".svg")
    plot = options.plot or beside or None
    repairing = options.repair or options.repaired is not None
    files = example_files(options.folder, scans=repairing)
    mended = [repaired_path(options.repaired, *file[:2]) for file in files] if options.repaired else []
    if options.repaired and options.repaired.resolve().is_relative_to(options.folder.resolve()):
        raise InputError(f"{options.repaired} is within the input, which is never changed. Choose another folder.")
    check_outputs(
        [options.output, options.report, plot, *dict.fromkeys(mended)],
        [options.landmarks, *(file.path for file in files)],
    )
    workers = options.workers or min(os.cpu_count() or 1, MOST_WORKERS)
    repair = api.RepairSettings(options.passes, options.objective, not options.keep_labels, workers)
    names = ("kind", "components", "expression_components", "hooi", "levels", "grid", "unit")
    settings = api.LearnSettings(
        **{name: getattr(options, name) for name in names}, repair=repair if repairing else None
    )
    landmarks = api.read_landmarks(options.landmarks) if options.landmarks else None
    learned = with_progress(api.learn_steps(options.folder, settings, landmarks=landmarks))
    api.write_model(options.output, learned.model)
    if options.repaired and learned.repair:
        with_progress(api.write_repaired_steps(options.repaired, learned.repair))
    if options.report:
        write_report(options.report, api.learning_report(learned))
    if plot:
        api.write_quality_plot(plot, learned)
    print(*learned.summary(), sep="\n")


def _grid(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)x(\d+)", text.lower())) or min(map(int, match.groups())) < 2:
        raise argparse.ArgumentTypeError("it must be columns and rows, such as 5x7, each 2 or more")
    return int(match[1]), int(match[2])
