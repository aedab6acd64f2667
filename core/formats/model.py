"""Model files, and the built-in model."""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

from ..models.linear import LinearSpace
from ..models.model import FaceModel
from ..models.template import Template
from .archive import pack, under, unpack
from .atomic import write_atomically
from .reading import PathLike, parse_file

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
    template = Template(
        arrays["quads"].astype(np.int64),
        arrays["uvs"].astype(float),
        arrays["quad_uvs"].astype(np.int64),
        header["landmarks"],
        under("regions", arrays),
        under("rims", arrays),
    )
    space = LinearSpace(arrays["mean"], arrays["identity"].astype(np.float32), arrays["expression"])
    rows = tuple(arrays[f"stencil/{name}"] for name in ("data", "indices", "indptr"))
    stencil = sparse.csr_matrix(rows, (template.vertex_count, len(space.mean)))
    stencil.check_format()
    return FaceModel(header["name"], template, space, arrays["cage_quads"], stencil, tuple(header["keys"]))


def write_model(path: PathLike, model: FaceModel) -> None:
    template, space = model.template, model.cage
    if not isinstance(space, LinearSpace):
        raise TypeError(f"The model format has no place for a {type(space).__name__}.")
    header = {"name": model.name, "kind": "linear", "keys": model.key_names, "landmarks": dict(template.landmarks)}
    arrays = {
        "mean": space.mean,
        "identity": space.identity.astype(np.float16),  # offsets of a few mm, kept to about 0.002 mm
        "expression": space.expression,
        "cage_quads": model.cage_quads,
        "quads": template.quads.astype(np.int32),
        "uvs": template.uvs.astype(np.float32),
        "quad_uvs": template.quad_uvs.astype(np.int32),
        **{f"stencil/{name}": getattr(model.stencil, name) for name in ("data", "indices", "indptr")},
        **{f"regions/{name}": flags for name, flags in template.regions.items()},
        **{f"rims/{name}": rim for name, rim in template.rims.items()},
    }
    write_atomically(path, pack("model", VERSION, header, arrays))
