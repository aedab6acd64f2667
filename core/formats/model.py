"""Model files, and the built-in model."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

from ..models.linear import LinearSpace
from ..models.model import FaceModel
from .archive import pack, unpack
from .atomic import write_atomically
from .reading import PathLike, parse_file
from .template import template_arrays, template_from, template_header

VERSION = 1
PRESETS = Path(__file__).resolve().parents[2] / "presets"
BUILTIN = PRESETS / "head.npz"


@cache
def builtin_model() -> FaceModel:
    return read_model(BUILTIN)


def read_model(path: PathLike) -> FaceModel:
    return parse_file(path, _parse, "Choose a model that Facewright wrote.")


def _parse(data: bytes) -> FaceModel:
    header, arrays = unpack(data, "model", VERSION)
    template = template_from(header, arrays)
    space = LinearSpace(arrays["mean"], arrays["identity"].astype(np.float32), arrays["expression"])
    rows = tuple(arrays[f"stencil/{name}"] for name in ("data", "indices", "indptr"))
    stencil = sparse.csr_matrix(rows, (template.vertex_count, len(space.mean)))
    stencil.check_format()
    return FaceModel(header["name"], template, space, arrays["cage_quads"], stencil, tuple(header["keys"]))


def write_model(path: PathLike, model: FaceModel) -> None:
    template, space = model.template, model.cage
    if not isinstance(space, LinearSpace):
        raise TypeError(f"The model format has no place for a {type(space).__name__}.")
    header = {"name": model.name, "kind": "linear", "keys": model.key_names, **template_header(template)}
    arrays = {
        "mean": space.mean,
        "identity": space.identity.astype(np.float16),  # offsets of a few mm, kept to about 0.002 mm
        "expression": space.expression,
        "cage_quads": model.cage_quads,
        **template_arrays(template),
        **{f"stencil/{name}": getattr(model.stencil, name) for name in ("data", "indices", "indptr")},
    }
    write_atomically(path, pack("model", VERSION, header, arrays))
