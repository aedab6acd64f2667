"""`facewright fit`."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..core.formats.quality import DEFAULT_QUALITY, quality_presets
from .console import with_progress
from .options import add_fitting_options, between, check_outputs, file_named, fitting_inputs


def add_to(verbs: Any) -> None:
    parser = verbs.add_parser("fit", help="fit a head to a scan", description="Fit a head to a scan.")
    add_fit_options(parser)
    parser.set_defaults(run=run)


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    add, qualities = parser.add_argument, list(quality_presets())
    add("scan", type=Path, help="an OBJ, PLY, STL, OFF, GLB, XYZ or PCD file")
    add("-o", "--output", type=file_named(".obj"), required=True, metavar="HEAD.obj", help="as posed in the scan")
    add("--report", type=Path, metavar="R.json", help="unit, error, expression and landmarks")
    add("--preview", type=file_named(".png"), metavar="P.png", help="a picture of the scan, the fit and some keys")
    add_fitting_options(parser, "the scan")
    add("--quality", choices=qualities, default=DEFAULT_QUALITY, help="how closely to follow (default: %(default)s)")
    add("--save-landmarks", type=Path, metavar="FILE", help="the fitted landmarks, in the form that the suffix names")
    add("--texture", action="store_true", help="bake the scan's colour to HEAD_colour.png, and write HEAD.mtl")
    add("--normal-map", action="store_true", help="bake its fine relief to HEAD_normal.png, likewise")
    add("--texture-size", type=between(int, 64, 8192), default=2048, metavar="N", help="default: %(default)s")


def run(options: argparse.Namespace) -> None:
    check_fit_outputs(options)
    fit_and_write(options, fitting_inputs(options, options.scan))


def check_fit_outputs(options: argparse.Namespace, outputs: Sequence[Path] = (), inputs: Sequence[Path] = ()) -> None:
    from ..core.formats.landmark_writing import check_landmark_suffix

    if options.save_landmarks:
        check_landmark_suffix(options.save_landmarks)
    material = options.output.with_suffix(".mtl") if options.texture or options.normal_map else None
    usual = [options.output, options.report, options.preview, options.save_landmarks, material]
    check_outputs([*usual, *outputs], [options.scan, options.landmarks, options.model, *inputs])


def fit_and_write(options: argparse.Namespace, inputs: dict[str, Any], original: Path | None = None) -> None:
    """The head is written as a copy of the OBJ `original`, if there is one."""
    from ..core import api
    from ..core.formats.results import report_of, write_head, write_report
    from ..core.formats.wrapped import write_moved_obj

    chosen = quality_presets()[options.quality]["settings"] | ({"refine": False} if options.no_refine else {})
    coloured, textures = api.read_coloured_scan(options.scan) if options.texture else None, None
    scan = coloured.scan if coloured else api.read_scan(options.scan)
    fit = with_progress(api.fit_steps(scan, api.FitSettings(unit=options.unit, **chosen), **inputs))
    if options.texture or options.normal_map:
        baking = api.BakeSettings(options.texture_size, options.texture, options.normal_map)
        coloured = coloured or api.ColouredScan.of(scan.points, scan.triangles)
        textures = with_progress(api.bake_steps(fit.head, fit.vertices, coloured, baking))
    if original:
        write_moved_obj(options.output, original, fit.vertices)
    else:
        write_head(options.output, fit)
    if textures:
        api.write_textures(options.output, textures, material=not original)
    if options.report:
        write_report(options.report, report_of(fit))
    if options.save_landmarks:
        api.write_landmarks(options.save_landmarks, fit.landmarks, scan)
    if options.preview:
        from ..core.fitting.preview import preview
        from ..core.formats.png import write_png

        write_png(options.preview, preview(scan, fit))
    print(*fit.summary(), *(textures.summary() if textures else ()), sep="\n")
