"""PNG pictures, written without an imaging library."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from ..arrays import Array
from .atomic import write_atomically
from .reading import PathLike


def write_png(path: PathLike, rgb_uint8: Array) -> None:
    write_atomically(path, png_bytes(rgb_uint8))


def png_bytes(rgb_uint8: Array) -> bytes:
    """Of a (height, width, 3) array of bytes, top row first."""
    if rgb_uint8.dtype != np.uint8 or rgb_uint8.ndim != 3 or rgb_uint8.shape[2] != 3 or not rgb_uint8.size:
        raise ValueError(f"expected (height, width, 3) uint8, not {rgb_uint8.shape} {rgb_uint8.dtype}")
    height, width, _ = rgb_uint8.shape
    rows = np.pad(rgb_uint8.reshape(height, -1), ((0, 0), (1, 0)))  # each row starts with its filter: 0 is none
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)  # 8 bits a channel, RGB, not interlaced
    chunks = _chunk(b"IHDR", header) + _chunk(b"IDAT", zlib.compress(rows.tobytes())) + _chunk(b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + chunks


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
