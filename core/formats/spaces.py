"""Shape spaces and sparse matrices as they are stored inside a model file, and the checks of stored arrays."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..models.linear import LinearSpace
from ..models.multilinear import MultilinearSpace
from ..models.space import ShapeSpace
from .reading import FormatError

_LARGEST = 1e15  # so that products stay finite in single precision


def space_arrays(space: ShapeSpace) -> dict[str, Array]:
    if isinstance(space, MultilinearSpace):
        return {**space_arrays(space.linear), "coupling": space.coupling.astype(np.float16), "mixing": space.mixing}
    assert isinstance(space, LinearSpace)
    # Offsets of a few mm keep about 0.002 mm in half precision. Keys are mostly zero, and deflate.
    return {"mean": space.mean, "identity": space.identity.astype(np.float16), "expression": space.expression}


def space_from(arrays: Mapping[str, Array], points: int, weights: int) -> ShapeSpace:
    identity, expression = (_single(arrays[name]) for name in ("identity", "expression"))
    linear = LinearSpace(arrays["mean"], identity, expression)
    check_shapes(
        (linear.mean, (points, 3)), (identity, (points, 3, linear.identity_count)), (expression, (points, 3, weights))
    )
    if "coupling" not in arrays:
        return linear
    coupling, mixing = _single(arrays["coupling"]), arrays["mixing"]
    check_shapes((coupling, (points, 3, len(mixing), linear.identity_count)), (mixing, (len(mixing), weights)))
    return MultilinearSpace(linear, coupling, mixing)


def _single(array: Array) -> Array:
    """Looking half floats up is several times as quick as numpy's conversion."""
    if array.dtype != np.float16:
        return array.astype(np.float32, copy=False)
    return np.arange(2**16, dtype=np.uint16).view(np.float16).astype(np.float32)[array.view(np.uint16)]


def matrix_arrays(name: str, matrix: sparse.csr_matrix) -> dict[str, Array]:
    return {f"{name}/{part}": getattr(matrix, part) for part in ("data", "indices", "indptr")}


def matrix_from(arrays: Mapping[str, Array], name: str, rows: int, columns: int) -> sparse.csr_matrix:
    data, indices, starts = (arrays[f"{name}/{part}"] for part in ("data", "indices", "indptr"))
    check_shapes((data, (data.size,)))
    # scipy's compiled code trusts these, and its own check passes a matrix that claims to be empty.
    check_indices(indices, data.shape, columns)
    check_indices(starts, (rows + 1,), len(data) + 1)
    if starts[0] != 0 or starts[-1] != len(data) or (starts[1:] < starts[:-1]).any():
        raise FormatError(f"the rows of its matrix {name!r} are out of order")
    return sparse.csr_matrix((data, indices, starts), (rows, columns))


def check_shapes(*expected: tuple[Array, tuple[int, ...]]) -> None:
    """Each array holds finite numbers in its shape."""
    for array, shape in expected:
        if array.shape != shape or array.dtype.kind not in "fiu":
            raise FormatError("its arrays do not agree in size or type")
        if array.size and not (float(array.min()) > -_LARGEST and float(array.max()) < _LARGEST):
            raise FormatError("it holds numbers that are not finite, or far too large")


def check_indices(array: Array, shape: tuple[int, ...], count: int) -> None:
    check_shapes((array, shape))
    if array.size and not (array.dtype.kind in "iu" and array.min() >= 0 and array.max() < count):
        raise FormatError("it refers to vertices or rows that it does not have")
