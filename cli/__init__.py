"""The `facewright` command."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence

from ..core.errors import FacewrightError
from . import animate, demo, fit, import_model, learn, morph, photo, recognize, size, track, which_size, wrap
from .console import explained, single_threaded


def main(arguments: Sequence[str] | None = None) -> int:
    single_threaded()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console's code page may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="facewright", description="Fit an animatable head to 3D face scans.")
    verbs = parser.add_subparsers(required=True, metavar="VERB")
    for verb in (fit, wrap, photo, track, morph, animate, recognize, size, which_size, learn, import_model, demo):
        verb.add_to(verbs)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except KeyboardInterrupt:
        return _failed("Cancelled.")
    except Exception as error:
        if os.environ.get("FACEWRIGHT_TRACEBACK") and not isinstance(error, FacewrightError):
            raise
        return _failed(explained(error))
    return 0


def _failed(message: str) -> int:
    print(f"facewright: {message}", file=sys.stderr)
    return 1
