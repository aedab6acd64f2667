"""How much a file may hold. Every limit is far above real use, and is checked before memory is taken for it."""

from __future__ import annotations

from typing import NamedTuple

from ..errors import InputError


class Limit(NamedTuple):
    most: int
    what: str
    remedy: str

    def check(self, count: float) -> None:
        if count > self.most:
            raise InputError(f"It has more than the limit of {self.most:,} {self.what}. {self.remedy}")


_CROP = "Crop it to the head, or export it with fewer points."
_SPLIT = "Split it into several files."
_WRONG_FILE = "Check that it is the right file."

FILE_BYTES = Limit(8 * 10**9, "bytes", _CROP)
TABLE_BYTES = Limit(10**9, "bytes", _SPLIT)
SMALL_FILE_BYTES = Limit(16 * 10**6, "bytes for its kind", _WRONG_FILE)  # landmarks, materials and JSON
LINE_BYTES = Limit(16 * 10**6, "bytes in one line", _WRONG_FILE)
UNPACKED_BYTES = Limit(4 * 10**9, "bytes when unpacked", "Save it with fewer vertices, components or frames.")
POINTS = Limit(50_000_000, "points", _CROP)
FACES = Limit(100_000_000, "faces", _CROP)
FRAMES = Limit(1_000_000, "frames", _SPLIT)
SECONDS = Limit(86_400, "seconds from its first row to its last", "Give times in seconds, and remove stray rows.")
ROWS = Limit(2_000_000, "rows", _SPLIT)
CELLS = Limit(100_000_000, "cells", "Remove the columns that are not needed.")
PIXELS = Limit(16_384**2, "pixels", "Scale the image down.")
