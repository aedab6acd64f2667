"""`facewright fit`."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.formats.quality import DEFAULT_QUALITY, quality_presets
from ..core.progress import Work, within
from .batch import Verb, add_batch_options, is_batch, run_batch
from .console import with_progress
from .options import add_fitting_options, between, check_outputs, fitting_inputs


def add_to(verbs: Any) -> None:
    parser = verbs.add_parser("fit", help="fit a head to a scan", description="Fit a head to a scan, or to many.")
    add = parser.add_argument
    add("scans", type=Path, nargs="+", metavar="SCAN", help="OBJ, PLY, STL, OFF, GLB, XYZ or PCD, or a folder of them")
    add("-o", "--output", type=Path, required=True, metavar="HEAD.obj", help="the head, as posed in the scan")
    add_fit_options(parser)
    add_batch_options(parser)
    parser.set_defaults(run=run, refuse=parser.error)


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    add, qualities = parser.add_argument, list(quality_presets())
    add("--report", type=Path, metavar="R.json", help="unit, error, expression and landmarks")
    add("--preview", type=Path, metavar="P.png", help="a picture of the scan, the fit and some keys")
    add_fitting_options(parser, "the scan")
    add("--quality", choices=qualities, default=DEFAULT_QUALITY, help="how closely to follow (default: %(default)s)")
    add("--save-landmarks", type=Path, metavar="FILE", help="the fitted landmarks, in the form that the suffix names")
    add("--texture", action="store_true", help="bake the scan's colour to HEAD_colour.png, and write HEAD.mtl")
    add("--normal-map", action="store_true", help="bake its fine relief to HEAD_normal.png, likewise")
    add("--texture-size", type=between(int, 64, 8192), default=2048, metavar="N", help="default: %(default)s")


def run(options: argparse.Namespace) -> None:
    scans = [scan for path in options.scans for scan in _scans_in(path, options)]
    if is_batch(options, scans, ".obj"):
        suffixes = {"output": ".obj", "report": ".json", "preview": ".png", "save_landmarks": ".txt"}
        run_batch(Verb(job, "scan", suffixes, _files), options, scans)
    else:
        options.scan = scans[0]
        check_preview(options)
        print(*with_progress(job(options)), sep="\n")


def job(options: argparse.Namespace) -> Work[list[str]]:
    check_fit_outputs(options)
    return (yield from fit_and_write(options, (yield from fitting_inputs(options, options.scan))))


def check_preview(options: argparse.Namespace) -> None:
    if options.preview and options.preview.suffix.lower() != ".png":
        options.refuse("argument --preview: the name must end in .png")


def _scans_in(path: Path, options: argparse.Namespace) -> list[Path]:
    if not path.is_dir():
        return [path]
    from ..core.formats.scans import SCAN_SUFFIXES
    from ..core.formats.sequences import files_below

    results = options.output.resolve()
    if results == path.resolve():
        raise InputError(f"{path} holds the scans. Choose another folder for the results.")
    if not (scans := [scan for scan in files_below(path, SCAN_SUFFIXES) if scan.resolve().parent != results]):
        raise InputError(f"{path} holds no scans. Choose a folder with some: {', '.join(SCAN_SUFFIXES)}.")
    return scans


def _files(options: argparse.Namespace) -> tuple[list[Path], list[Path]]:
    material = options.output.with_suffix(".mtl") if options.texture or options.normal_map else None
    inputs = [options.scan, options.landmarks, options.model]
    outputs = [options.output, options.report, options.preview, options.save_landmarks, material]
    return list(filter(None, inputs)), list(filter(None, outputs))


def check_fit_outputs(options: argparse.Namespace, outputs: Sequence[Path] = (), inputs: Sequence[Path] = ()) -> None:
    if options.save_landmarks:
        from ..core.formats.landmark_writing import check_landmark_suffix

        check_landmark_suffix(options.save_landmarks)
    read, written = _files(options)
    check_outputs([*written, *outputs], [*read, *inputs])


def fit_and_write(options: argparse.Namespace, inputs: dict[str, Any], original: Path | None = None) -> Work[list[str]]:
    """The head is written as a copy of the OBJ `original`, if there is one. Returns the summary."""
    from ..core import api
    from ..core.formats.results import report_of, write_head, write_report
    from ..core.formats.wrapped import write_moved_obj

    chosen = quality_presets()[options.quality]["settings"] | ({"refine": False} if options.no_refine else {})
    coloured, textures = api.read_coloured_scan(options.scan) if options.texture else None, None
    scan = coloured.scan if coloured else api.read_scan(options.scan)
    share = 0.25 if options.texture or options.normal_map else 1
    fit = yield from within(api.fit_steps(scan, api.FitSettings(unit=options.unit, **chosen), **inputs), 0, share)
    if share < 1:
        baking = api.BakeSettings(options.texture_size, options.texture, options.normal_map)
        coloured = coloured or api.ColouredScan.of(scan.points, scan.triangles)
        textures = yield from within(api.bake_steps(fit.head, fit.vertices, coloured, baking), share, 1)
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
    return [*fit.summary(), *(textures.summary() if textures else ())]
