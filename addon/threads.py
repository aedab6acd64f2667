"""Load scipy with one BLAS thread."""

import importlib
import os
import sys

_VARIABLE = "OPENBLAS_NUM_THREADS"


def load_scipy() -> None:
    """numpy and scipy each bring a pool of threads, and the two fight over the cores. Blender's numpy keeps its own."""
    if "scipy.linalg" in sys.modules or _VARIABLE in os.environ:
        return
    importlib.import_module("numpy")
    os.environ[_VARIABLE] = "1"
    try:
        importlib.import_module("scipy.linalg")
    finally:
        del os.environ[_VARIABLE]
