"""`facewright which-size`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .options import add_fitting_options, fitted_scan


def add_to(verbs: Any) -> None:
    about = "say which size fits a scan or a take"
    parser = verbs.add_parser("which-size", help=about, description=f"{about.capitalize()}.")
    parser.add_argument("source", type=Path, help="a scan, or a take (.npz)")
    parser.add_argument("--sizes", type=Path, required=True, metavar="sizes.json", help="as 'size' wrote it")
    add_fitting_options(parser, "the scan")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ..core import api

    system, source = api.read_sizes(options.sizes), options.source
    record = (
        api.read_take(source) if source.suffix.lower() == ".npz" else fitted_scan(options, source, options.landmarks)
    )
    print(*api.size_for(system, record, source.name).summary(), sep="\n")
