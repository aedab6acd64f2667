"""`facewright wrap`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .console import with_progress
from .fit import add_fit_options, check_fit_outputs, check_preview, fit_and_write
from .options import file_named, fitting_inputs


def add_to(verbs: Any) -> None:
    about = "fit your own head mesh to a scan"
    parser = verbs.add_parser("wrap", help=about, description=f"{about.capitalize()}.")
    add = parser.add_argument
    add("scan", type=Path, help="an OBJ, PLY, STL, OFF, GLB, XYZ or PCD file")
    add("-o", "--output", type=file_named(".obj"), required=True, metavar="HEAD.obj", help="as posed in the scan")
    add("--mesh", type=Path, required=True, metavar="OWN.obj", help="a neutral head with open eyes: OBJ, PLY or OFF")
    add("--mesh-landmarks", type=Path, metavar="FILE", help="three or more points on it, if no face is found")
    add("--save-model", type=file_named(".npz"), metavar="MODEL.npz", help="keep the binding, for any verb's --model")
    add_fit_options(parser)
    parser.set_defaults(run=run, refuse=parser.error)


def run(options: argparse.Namespace) -> None:
    from ..core import api

    check_preview(options)
    check_fit_outputs(options, [options.save_model], [options.mesh, options.mesh_landmarks])
    inputs = with_progress(fitting_inputs(options, options.scan))
    landmarks = api.read_landmarks(options.mesh_landmarks, options.mesh) if options.mesh_landmarks else None
    model = with_progress(api.wrap_steps(options.mesh, landmarks=landmarks, model=inputs["model"]))
    original = options.mesh if options.mesh.suffix.lower() == ".obj" else None
    print(*with_progress(fit_and_write(options, inputs | {"model": model}, original)), sep="\n")
    if options.save_model:
        api.write_model(options.save_model, model)
