"""Arrays out of a pickle, without running it.

A pickle is a program that calls what it names. Here an allowed name gives a stand-in that only records its arguments,
and any other name stops the reading. Arrays are then built from those records, so neither numpy's, scipy's nor
chumpy's own unpickling is reached, and their versions do not matter.
"""

from __future__ import annotations

import io
import math
import pickle
import pickletools
import re
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Array
from .. import limits
from ..reading import FormatError, excerpt
from .checks import CHOOSE

_ALLOWED = re.compile(
    r"numpy (ndarray|dtype)|numpy\._?core\.(multiarray (_reconstruct|scalar)|numeric _frombuffer)"
    r"|scipy\.sparse(\._?cs[cr])? cs[cr]_(matrix|array)|chumpy\.ch Ch"
    r"|copy_?reg _reconstructor|(__builtin__|builtins) (object|set|bytes)|_codecs encode"
)


class _Call:
    name = ""
    arguments: tuple[Any, ...]
    state: Any = None

    def __new__(cls, *arguments: Any) -> _Call:
        call = super().__new__(cls)
        call.arguments = arguments
        return call

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _Recorder(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type[_Call]:
        if not _ALLOWED.fullmatch(f"{module} {name}"):
            raise FormatError(
                f"it is a pickle that asks for {excerpt(f'{module}.{name}', 60)}, which no FLAME model needs, "
                "so it was not run",
                CHOOSE,
            )
        return type(name, (_Call,), {"name": name})


def unpickle(data: bytes) -> Any:
    """Plain values as they are, and a record for each array, which `array_of` builds."""
    # Unpickling allocates what a length or an index asks for. Listing the steps does not, and fails on a false length.
    with suppress(UnicodeDecodeError):  # Python 2's protocol 0, whose strings cannot be listed
        for step, argument, _ in pickletools.genops(data):
            if step.name.endswith("PUT") and isinstance(argument, int) and argument > len(data):
                raise FormatError("it declares more objects than it holds")
    return _Recorder(io.BytesIO(data), encoding="latin-1").load()


def array_of(value: Any) -> Array:
    """The dense array for the record of a numpy array, a chumpy array or a sparse matrix."""
    if not isinstance(value, _Call):
        raise FormatError(f"it has a {type(value).__name__} where an array is expected")
    name = value.arguments[0].name if value.name == "_reconstructor" else value.name
    if name == "Ch":
        return array_of(value.state["x"])
    if name == "_reconstruct":
        *_, shape, dtype, fortran, content = value.state
        return _numbers(dtype, content).reshape(shape, order="F" if fortran else "C")
    if name == "_frombuffer":
        content, dtype, shape, order, *axes = value.arguments
        array = _numbers(dtype, content).reshape(shape, order="F" if order == "F" else "C")
        return array.transpose(axes[0]) if order == "K" else array
    if name.startswith(("csc_", "csr_")):
        return _dense(sparse.csc_matrix if name.startswith("csc") else sparse.csr_matrix, value.state)
    raise FormatError(f"it has a {name} where an array is expected")


def _numbers(dtype: _Call, content: Any) -> Array:
    code, byte_order = dtype.arguments[0], dtype.state[1]
    if not re.fullmatch(r"[<>|=][biuf][1248]", byte_order + code):
        raise FormatError("it has an array of something other than numbers", CHOOSE)
    if isinstance(content, _Call):  # how Python 3 spells bytes in the protocols of Python 2
        content = content.arguments[0] if content.arguments else b""
    return np.frombuffer(content.encode("latin-1") if isinstance(content, str) else content, byte_order + code)


def _dense(kind: Any, state: dict[str, Any]) -> Array:
    parts = tuple(array_of(state[name]) for name in ("data", "indices", "indptr"))
    shape = state.get("_shape") or state["shape"]
    limits.UNPACKED_BYTES.check(8 * math.prod(map(int, shape)))
    matrix = kind(parts, shape, float, copy=True)
    # scipy's compiled code trusts the indices, and its own check passes a matrix that claims to be empty.
    matrix.check_format(full_check=True)
    if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
        raise FormatError("the rows of its sparse matrix are out of order")
    return matrix.toarray()
