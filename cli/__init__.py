"""The `facewright` command."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence

from ..core.errors import FacewrightError
from . import animate, demo, fit, import_model, learn, morph, photo, recognize, size, track, which_size, wrap


def main(arguments: Sequence[str] | None = None) -> int:
    # The matrices here are small: BLAS threads only get in each other's way. This must precede numpy.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(variable, "1")
    parser = argparse.ArgumentParser(prog="facewright", description="Fit an animatable head to 3D face scans.")
    verbs = parser.add_subparsers(required=True, metavar="VERB")
    for verb in (fit, wrap, photo, track, morph, animate, recognize, size, which_size, learn, import_model, demo):
        verb.add_to(verbs)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except FacewrightError as error:
        return _failed(str(error))
    except KeyboardInterrupt:
        return _failed("Cancelled.")
    except MemoryError:
        return _failed("Out of memory. Crop the scan to the head, or reduce its points.")
    except Exception as error:
        if os.environ.get("FACEWRIGHT_TRACEBACK"):
            raise
        return _failed(f"Internal error ({error!r}). Please report it; FACEWRIGHT_TRACEBACK=1 shows where it arose.")
    return 0


def _failed(message: str) -> int:
    print(f"facewright: {message}", file=sys.stderr)
    return 1
