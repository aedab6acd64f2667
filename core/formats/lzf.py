"""LZF decompression, which compressed PCD files need."""

from __future__ import annotations

from .reading import FormatError


def decompress(data: bytes, size: int) -> bytearray:
    """Unpack exactly `size` bytes. The output grows as it is made, so a false size allocates nothing."""
    output = bytearray()
    cursor, end = 0, len(data)
    while cursor < end and len(output) < size:
        control = data[cursor]
        cursor += 1
        if control < 32:  # a run of literal bytes
            output += data[cursor : cursor + control + 1]
            cursor += control + 1
            continue
        length = (control >> 5) + 2
        cursor += 2 if length == 9 else 1  # the longest length continues in the next byte
        if cursor > end:
            break
        if length == 9:
            length += data[cursor - 2]
        distance = ((control & 31) << 8) + data[cursor - 1] + 1
        start = len(output) - distance
        if start < 0:
            raise FormatError("its compressed data is damaged")
        if distance >= length:
            output += output[start : start + length]
        else:  # the copy overlaps what it writes, and so repeats
            output += (output[start:] * (length // distance + 1))[:length]
    if cursor != end or len(output) != size:
        raise FormatError("its compressed data is damaged or cut short")
    return output
