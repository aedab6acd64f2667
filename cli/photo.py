"""`facewright photo`."""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import Any

from .console import with_progress
from .options import between, check_outputs, file_named


def add_to(verbs: Any) -> None:
    about = "fit a head and a camera to a photograph's points"
    parser = verbs.add_parser("photo", help=about, description=f"{about.capitalize()}.")
    parser.add_argument("points", type=Path, help="five or more landmarks, in pixels from the top left corner")
    parser.add_argument("--image-size", type=_image_size, required=True, metavar="WxH", help="in pixels")
    parser.add_argument(
        "-o",
        "--output",
        type=file_named(".obj"),
        required=True,
        metavar="HEAD.obj",
        help="the head with the photograph's expression: in mm, +Y up, facing +Z",
    )
    parser.add_argument("--report", type=Path, metavar="R.json", help="camera, error, expression and landmarks")
    parser.add_argument("--model", type=Path, metavar="MODEL.npz", help="a model other than the built-in one")
    parser.add_argument(
        "--focal-length",
        type=between(float, 1, 5000),
        metavar="MM",
        help="the full-frame equivalent, for the image as cropped; by default estimated",
    )
    parser.add_argument(
        "--centre",
        type=float,
        nargs=2,
        metavar=("X", "Y"),
        help="the pixel of the optical axis, if a crop has moved it from the middle",
    )
    parser.add_argument(
        "--solver",
        choices=["joint", "poster"],
        default="joint",
        help="'poster' has no statistical prior, and suits only a small model such as Candide-3 (default: joint)",
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api
    from ..core.formats.obj import write_obj
    from ..core.formats.results import write_report

    check_outputs([options.output, options.report], [options.points, options.model])
    points, model = api.read_image_points(options.points), api.read_model(options.model) if options.model else None
    settings = api.PhotoSettings(options.focal_length, options.centre and tuple(options.centre), options.solver)
    fit = with_progress(api.fit_photo_steps(points, options.image_size, settings, model=model))
    template = fit.head.template
    write_obj(options.output, fit.vertices, template.quads, template.uvs, template.quad_uvs)
    if options.report:
        write_report(options.report, api.photo_report(fit))
    print(*fit.summary(), sep="\n")


def _image_size(text: str) -> tuple[int, int]:
    sides = re.fullmatch(r"\s*([1-9]\d{0,5})\s*[xX\u00d7]\s*([1-9]\d{0,5})\s*", text)
    if not sides:
        raise argparse.ArgumentTypeError("give width and height in pixels, such as 1920x1080")
    return int(sides[1]), int(sides[2])
