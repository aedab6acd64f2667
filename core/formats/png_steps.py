"""Large photographic PNG pictures, compressed in short steps."""

from __future__ import annotations

import struct
import zlib

import numpy as np

from ..arrays import Array
from ..progress import Progress, Work

_STEP = 400_000  # bytes
_FROM_LEFT = 1  # the filter that stores each pixel's difference from its neighbour


def png_steps(rgb_uint8: Array) -> Work[bytes]:
    """Of a (height, width, 3) array of bytes, top row first."""
    height, width, _ = rgb_uint8.shape
    rows, packer, parts = max(_STEP // (3 * width), 1), zlib.compressobj(4), []
    for first in range(0, height, rows):
        yield Progress(first / height, "Packing the images")
        strip = np.diff(rgb_uint8[first : first + rows], axis=1, prepend=np.uint8(0)).reshape(-1, 3 * width)
        parts.append(packer.compress(np.insert(strip, 0, _FROM_LEFT, axis=1).tobytes()))
    header, pixels = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0), b"".join([*parts, packer.flush()])
    chunks = (b"IHDR" + header, b"IDAT" + pixels, b"IEND")
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"".join([b"\x89PNG\r\n\x1a\n", *framed])
