"""Text too large to hold at once, as blocks of whole lines."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from itertools import chain

from . import limits, text
from .reading import Chunks, FormatError

_BATCH = 20_000  # lines


def narrowed(chunks: Chunks) -> Chunks:
    """`text.narrow`, chunk by chunk."""
    first = next(chunks, b"")
    if encoding := text.wide_encoding(first):
        return (part.encode() for part in codecs.iterdecode(chain([first], chunks), encoding, "replace"))
    return chain([first.removeprefix(codecs.BOM_UTF8)], chunks)


def decoded(chunks: Chunks) -> Iterator[str]:
    """Blocks of narrowed chunks. A small file is one block."""
    rest = next(chunks, b"")
    for chunk in chunks:
        end = rest.rfind(b"\n") + 1 or rest.rfind(b"\r") + 1
        if end:
            yield text.decode(rest[:end])
        limits.LINE_BYTES.check(len(rest) - end)
        rest = rest[end:] + chunk
    yield text.decode(rest)


class Records:
    """The lines that are neither empty nor comments, for formats whose header counts them."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks = blocks
        self._lines: list[str] = []

    def take(self, count: int, too_few: FormatError) -> Iterator[list[str]]:
        for start in range(0, count, _BATCH):
            size = min(_BATCH, count - start)
            if not self.has(size):
                raise too_few
            batch, self._lines = self._lines[:size], self._lines[size:]
            yield batch

    def has(self, count: int = 1) -> bool:
        while len(self._lines) < count and (block := next(self._blocks, None)) is not None:
            lines = text.filled_lines(block)
            self._lines += [line for line in lines if line[0] != "#"] if "#" in block else lines
        return len(self._lines) >= count
