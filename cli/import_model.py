"""`facewright import-model`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .console import with_progress
from .options import check_outputs, file_named


def add_to(verbs: Any) -> None:
    about = "convert a published face model"
    parser = verbs.add_parser("import-model", help=about, description=f"{about.capitalize()}.")
    add = parser.add_argument
    add("source", type=Path, help="ICT-FaceKit's folder, GNM Head, FLAME, Basel 2017 or 2019, Candide-3, or one mesh")
    add("-o", "--output", type=file_named(".npz"), required=True, metavar="MODEL.npz", help="the model, for --model")
    add("--landmarks", type=Path, metavar="FILE", help="three or more points on the mean face, if none is found")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api

    check_outputs([options.output], [options.source, options.landmarks])
    landmarks = api.read_landmarks(options.landmarks) if options.landmarks else None
    model = with_progress(api.import_model_steps(options.source, landmarks=landmarks))
    api.write_model(options.output, model)
    print(model.summary())
