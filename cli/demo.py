"""`facewright demo`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .console import with_progress
from .options import check_outputs


def add_to(verbs: Any) -> None:
    about = "fit a head to a simulated scan, and write both with a picture"
    parser = verbs.add_parser("demo", help=about, description=about)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("facewright-demo"), metavar="FOLDER", help="default: %(default)s"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api
    from ..core.fitting.preview import preview
    from ..core.formats.ply import write_ply
    from ..core.formats.png import write_png
    from ..core.formats.results import report_of, write_head, write_report

    paths = [options.output / name for name in ("scan.ply", "head.obj", "report.json", "preview.png")]
    check_outputs(paths, [])
    scan = api.sample_scan()
    fit = with_progress(api.fit_steps(scan))
    write_ply(paths[0], scan)
    write_head(paths[1], fit)
    write_report(paths[2], report_of(fit))
    write_png(paths[3], preview(scan, fit))
    print(*fit.summary(), f"The simulated scan, its head and a picture are in {options.output}", sep="\n")
