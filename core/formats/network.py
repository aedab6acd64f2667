"""The weights of the learned networks."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

import numpy as np

from ..arrays import Array
from .archive import pack, unpack
from .atomic import write_atomically
from .model import PRESETS
from .reading import parse_file

VERSION = 1


@cache
def builtin_network(name: str) -> Mapping[str, Array]:
    path = PRESETS / f"{name}.npz"
    arrays = parse_file(path, lambda data: unpack(data, "network", VERSION)[1], "Install Facewright again.")
    return {key: array.astype(np.float32) for key, array in arrays.items()}


def write_network(name: str, arrays: Mapping[str, Array]) -> None:
    halves = {key: np.ascontiguousarray(array, np.float16) for key, array in arrays.items()}
    write_atomically(PRESETS / f"{name}.npz", pack("network", VERSION, {}, halves))
