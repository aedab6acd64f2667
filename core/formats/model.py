"""Model files, and the built-in model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..geometry.transfer import Transfer
from ..geometry.wavelets import WaveletGrid
from ..models.arkit import ARKIT_NAMES
from ..models.local import LocalSpaces, WaveletModel
from ..models.model import FaceModel
from ..models.own import OwnMesh
from ..progress import Work, finish
from .archive import pack_steps, under, unpack
from .atomic import write_atomically
from .reading import FormatError, PathLike, parse_file
from .spaces import check_indices, check_shapes, matrix_arrays, matrix_from, space_arrays, space_from
from .template import template_arrays, template_from, template_header

VERSION = 1
PRESETS = Path(__file__).resolve().parents[2] / "presets"
BUILTIN = PRESETS / "head.npz"
_MOST_LEVELS = 16  # each has four times the points of the last
_REMEDY = "Choose a model that Facewright wrote: learn it again, or convert another's with 'facewright import-model'."


@cache
def builtin_model() -> FaceModel:
    return read_model(BUILTIN)


def read_model(path: PathLike) -> FaceModel:
    return parse_file(path, _parse, _REMEDY)


def write_model(path: PathLike, model: FaceModel) -> None:
    finish(write_model_steps(path, model))


def write_model_steps(path: PathLike, model: FaceModel) -> Work[None]:
    header = {"name": model.name, "kind": model.kind, "keys": model.key_names, **template_header(model.template)}
    arrays = {
        **space_arrays(model.cage),
        "mode_centre": model.mode_centre,
        "cage_quads": model.cage_quads,
        **template_arrays(model.template),
        **matrix_arrays("stencil", model.stencil),
    }
    if model.wavelets:
        header["wavelets"] = asdict(model.wavelets.grid)
        arrays |= {f"wavelets/{name}": array for name, array in _wavelet_arrays(model.wavelets).items()}
    if model.own:
        header["own"] = template_header(model.own.template)
        arrays |= {f"own/{name}": array for name, array in _own_arrays(model.own).items()}
    write_atomically(path, (yield from pack_steps("model", VERSION, header, arrays)))


def _parse(data: bytes) -> FaceModel:
    header, arrays = unpack(data, "model", VERSION)
    if tuple(header["keys"]) != ARKIT_NAMES:
        raise FormatError("its keys are not the 52 of ARKit")
    template, centre = template_from(header, arrays), arrays.get("mode_centre", np.zeros(0))
    count, points, weights = template.vertex_count, len(arrays["mean"]), len(ARKIT_NAMES) + len(centre)
    cage, stencil = space_from(arrays, points, weights), matrix_from(arrays, "stencil", count, points)
    check_shapes((centre, (len(centre),)))
    check_indices(arrays["cage_quads"], (len(arrays["cage_quads"]), 4), points)
    wavelets = _wavelets_from(header["wavelets"], under("wavelets", arrays), count) if "wavelets" in header else None
    own = _own_from(header["own"], under("own", arrays), count, weights) if "own" in header else None
    if own and own.extra.identity_count != cage.identity_count:
        raise FormatError("its arrays do not agree in size")
    return FaceModel(
        str(header["name"]), template, cage, arrays["cage_quads"], stencil, ARKIT_NAMES, centre, wavelets, own
    )


def _wavelet_arrays(wavelets: WaveletModel) -> dict[str, Array]:
    return {
        **matrix_arrays("to_grid", wavelets.to_grid),
        **matrix_arrays("from_grid", wavelets.from_grid),
        **{f"spaces/{name}": array for name, array in vars(wavelets.spaces).items()},
    }


def _wavelets_from(header: Mapping[str, int], arrays: Mapping[str, Array], vertices: int) -> WaveletModel:
    if not all(type(number) is int and number > 0 for number in header.values()) or header["levels"] > _MOST_LEVELS:
        raise FormatError("its wavelet grid is impossible")
    grid, spaces = WaveletGrid(**header), LocalSpaces(**under("spaces", arrays))
    count, people, modes = grid.counts[-1], spaces.identity_count, spaces.centre.shape[1]
    sizes = (3,), (3, people), (3, modes), (3, modes, people), (modes,)
    check_shapes(*((array, (count, *size)) for array, size in zip(vars(spaces).values(), sizes, strict=True)))
    to_grid, from_grid = (
        matrix_from(arrays, "to_grid", count, vertices),
        matrix_from(arrays, "from_grid", vertices, count),
    )
    return WaveletModel(grid, to_grid, from_grid, spaces)


def _own_arrays(own: OwnMesh) -> dict[str, Array]:
    arrays = {**template_arrays(own.template), **space_arrays(own.extra), "contact": own.contact.astype(np.float32)}
    for name, transfer in (("carried", own.carried), ("carrying", own.carrying)):
        arrays |= matrix_arrays(f"{name}/direct", transfer.direct) | matrix_arrays(f"{name}/among", transfer.among)
    return arrays


def _own_from(header: Mapping[str, Any], arrays: Mapping[str, Array], carriers: int, weights: int) -> OwnMesh:
    template = template_from(header, arrays)
    count = template.vertex_count
    check_shapes((arrays["contact"], (count, 3)))
    carried, carrying = (
        Transfer(matrix_from(arrays, f"{name}/direct", rows, columns), matrix_from(arrays, f"{name}/among", rows, rows))
        for name, rows, columns in (("carried", count, carriers), ("carrying", carriers, count))
    )
    return OwnMesh(template, carried, carrying, space_from(arrays, count, weights), arrays["contact"])
