"""`facewright fit`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from ..core.formats.quality import DEFAULT_QUALITY, quality_presets
from .console import with_progress
from .options import add_fitting_options, check_outputs, file_named, fitting_inputs


def add_to(verbs: Any) -> None:
    parser = verbs.add_parser("fit", help="fit a head to a scan", description="Fit a head to a scan.")
    parser.add_argument("scan", type=Path, help="an OBJ, PLY, STL, OFF, GLB, XYZ or PCD file")
    parser.add_argument(
        "-o",
        "--output",
        type=file_named(".obj"),
        required=True,
        metavar="HEAD.obj",
        help="the head as posed in the scan, in the scan's coordinates",
    )
    parser.add_argument("--report", type=Path, metavar="R.json", help="unit, error, expression and landmarks")
    parser.add_argument(
        "--preview", type=file_named(".png"), metavar="P.png", help="a picture of the scan, the fit and some keys"
    )
    add_fitting_options(parser, "the scan")
    parser.add_argument(
        "--quality",
        choices=list(quality_presets()),
        default=DEFAULT_QUALITY,
        help="how closely to follow the scan (default: %(default)s)",
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api
    from ..core.formats.results import report_of, write_head, write_report

    check_outputs([options.output, options.report, options.preview], [options.scan, options.landmarks, options.model])
    chosen = quality_presets()[options.quality]["settings"] | ({"refine": False} if options.no_refine else {})
    scan = api.read_scan(options.scan)
    settings = api.FitSettings(unit=options.unit, **chosen)
    fit = with_progress(api.fit_steps(scan, settings, **fitting_inputs(options)))
    write_head(options.output, fit)
    if options.report:
        write_report(options.report, report_of(fit))
    if options.preview:
        from ..core.fitting.preview import preview
        from ..core.formats.png import write_png

        write_png(options.preview, preview(scan, fit))
    print(*fit.summary(), sep="\n")
