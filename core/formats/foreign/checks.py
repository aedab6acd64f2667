"""What the converters share: arrays are checked before they are believed."""

from __future__ import annotations

from collections.abc import Container, Iterable

import numpy as np

from ...arrays import Array
from ...geometry.polygons import Mesh
from ..reading import FormatError

CHOOSE = (
    "Choose ICT-FaceKit's folder, GNM Head (.npz), FLAME (.pkl), Basel 2017 or 2019 (.h5), Candide-3 (.wfm), "
    "or a mesh (.obj, .ply, .off)."
)
FETCH_AGAIN = "Download or export it again."


def require(model: str, names: Iterable[str], contents: Container[str]) -> None:
    for name in names:
        if name not in contents:
            raise FormatError(f"it is not a {model} model, since it has no '{name}'", CHOOSE)


def checked(name: str, array: Array, *shape: int | None) -> Array:
    """The array, if it holds finite numbers and has this shape. None stands for any length."""
    if array.dtype.kind not in "biuf":
        raise FormatError(f"'{name}' does not hold numbers")
    if array.ndim != len(shape) or any(need not in (None, have) for need, have in zip(shape, array.shape, strict=True)):
        wanted = ", ".join("any" if length is None else str(length) for length in shape)
        raise FormatError(f"'{name}' has the shape {array.shape} where ({wanted}) is expected")
    if not np.isfinite(array).all():
        raise FormatError(f"'{name}' holds numbers that are not finite")
    return array


def basis(offsets: Array) -> Array:
    """As `ForeignModel` holds components."""
    single = np.ascontiguousarray(offsets, np.float32)
    if not np.isfinite(single).all():
        raise FormatError("its components hold numbers that are far too large")
    return single


def mesh_of(points: Array, faces: Array, uvs: Array | None = None, corner_uvs: Array | None = None) -> Mesh:
    """From faces that are all triangles or all quads."""
    if (faces % 1).any():
        raise FormatError("its faces have indices that are not whole numbers")
    return Mesh.of(points, np.full(len(faces), faces.shape[1]), faces.ravel(), uvs, corner_uvs)
