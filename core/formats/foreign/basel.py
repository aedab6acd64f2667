"""The Basel Face Model of 2017 and 2019: HDF5 in millimetres, with orthonormal bases and their variances."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from ...arrays import Array
from ...learning.sources import ForeignModel
from .. import limits
from ..npy import DEFLATION
from ..reading import FormatError
from .checks import basis, checked, mesh_of, require

_CELLS = "shape/representer/cells"


def is_hdf5(data: bytes) -> bool:
    return data.startswith(b"\x89HDF\r\n\x1a\n")


def parse_basel(name: str, data: bytes) -> ForeignModel:
    if not is_hdf5(data):
        raise FormatError("it is not an HDF5 file")
    try:
        import h5py
    except ImportError as error:
        raise FormatError(
            "Basel models need the Python package h5py, which is missing",
            "Install it with 'pip install h5py' (the extra 'basel'). Blender does not carry it: there, add the .npz "
            "that 'facewright import-model' writes on the command line.",
        ) from error
    with h5py.File(io.BytesIO(data), "r") as file:
        require("Basel", ("shape/model/mean", _CELLS), file)
        mean, identity = _part(file, "shape", None)
        modes = np.zeros((len(mean), 3, 0), np.float32)
        if "expression/model" in file:
            shift, modes = _part(file, "expression", mean.size)
            mean = mean + shift
        return ForeignModel(name, mesh_of(mean, _array(file, _CELLS, 3, None).T), identity, {}, modes, unit="mm")


def _part(file: Any, part: str, size: int | None) -> tuple[Array, Array]:
    """The mean, and the offsets for one standard deviation."""
    mean = _array(file, f"{part}/model/mean", size)
    if len(mean) % 3:
        raise FormatError(f"'{part}/model/mean' does not hold three numbers for each vertex")
    directions = _array(file, f"{part}/model/pcaBasis", len(mean), None)
    variances = _array(file, f"{part}/model/pcaVariance", directions.shape[1])
    if (variances < 0).any():
        raise FormatError(f"'{part}/model/pcaVariance' holds negative variances")
    offsets = basis(directions * np.sqrt(variances, dtype=np.float32))
    return mean.astype(float).reshape(-1, 3), offsets.reshape(len(mean) // 3, 3, len(variances))


def _array(file: Any, name: str, *shape: int | None) -> Array:
    require("Basel", [name], file)
    dataset = file[name]
    limits.UNPACKED_BYTES.check(dataset.nbytes)
    # HDF5 makes up the values that were never written.
    if dataset.nbytes > DEFLATION * min(dataset.id.get_storage_size(), file.id.get_filesize()) or dataset.external:
        raise FormatError(f"'{name}' does not hold the numbers that it declares")
    return checked(name, np.asarray(dataset[()]), *shape)
