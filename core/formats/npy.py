"""numpy's own files. `np.load` allocates whatever a header asks for, so here headers are checked first."""

from __future__ import annotations

import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from typing import IO

import numpy as np

from ..arrays import Array
from . import limits
from .reading import FormatError

MAGIC = b"\x93NUMPY"
DEFLATION = 1032  # the most by which deflate can shrink anything


def array_in(stream: IO[bytes], size: int, name: str = "it") -> Array:
    """The array of an npy file of this many bytes."""
    major, _ = np.lib.format.read_magic(stream)
    read_header = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise FormatError(f"{name} is damaged, or holds Python objects and not numbers")
    if math.prod(shape) * dtype.itemsize != size - stream.tell() or max(shape, default=0) > limits.UNPACKED_BYTES.most:
        raise FormatError(f"{name} does not hold the numbers that its header declares")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


class Npz(Mapping[str, Array]):
    """An array is unpacked when it is asked for."""

    def __init__(self, data: bytes) -> None:
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(data))
        except zipfile.BadZipFile as error:
            raise FormatError("it is damaged: it is not a whole npz archive") from error
        self._size = len(data)
        self._members = {member.filename.removesuffix(".npy"): member for member in self._archive.infolist()}

    def __getitem__(self, name: str) -> Array:
        member = self._members[name]
        limits.UNPACKED_BYTES.check(sum(other.file_size for other in self._members.values()))
        ratio = {zipfile.ZIP_STORED: 1, zipfile.ZIP_DEFLATED: DEFLATION}.get(member.compress_type)
        if ratio is None:
            raise FormatError("it is compressed in a way that numpy does not write")
        if member.file_size > ratio * min(member.compress_size, self._size):
            raise FormatError(f"{name!r} does not hold the bytes that the archive declares")
        with self._archive.open(member) as stream:
            return array_in(stream, member.file_size, repr(name))

    def __contains__(self, name: object) -> bool:
        return name in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)
