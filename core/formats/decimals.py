"""Rows of decimal numbers, fast. numpy reads integers several times faster than floats, so digits are read as such."""

from __future__ import annotations

import io

import numpy as np

from ..arrays import Array

_APART = bytes.maketrans(b"eE", b"  ")  # an exponent becomes a number of its own
_BLOCK = 1 << 16  # bytes; small enough for the temporary arrays to stay in the cache
_MOST_DIGITS = 18  # that always fit in 64 bits
_POWERS = np.array([float(10**power) for power in range(100)])


def decimal_rows(lines: bytes) -> Array:
    """Lines of equally many numbers with blanks between, to within rounding. Anything else raises ValueError."""
    blocks, start = [], 0
    while start < len(lines):
        end = lines.find(b"\n", start + _BLOCK) + 1 or len(lines)
        if block := lines[start:end].strip():
            rows = _by_digits(b"\n" + block + b"\n")
            if rows is None:
                rows = np.loadtxt(io.BytesIO(block), comments=None, ndmin=2, encoding="latin-1")
            blocks.append(rows)
        start = end
    return np.concatenate(blocks)


def _by_digits(lines: bytes) -> Array | None:
    """None for all that is out of the ordinary."""
    if lines.translate(None, b"0123456789.+-eE \t\r\n"):
        return None
    chars = np.frombuffer(lines, np.uint8)
    letter = chars > ord("9")
    gap = (chars <= ord(" ")) | letter
    starts, ends = (np.flatnonzero(gap[1:] != gap[:-1]) + 1).reshape(-1, 2).T
    dots = np.flatnonzero(chars == ord("."))
    one_each = len(dots) == len(ends) and ((starts <= dots) & (dots < ends)).all()
    dotted = np.arange(len(dots)) if one_each else np.searchsorted(ends, dots)
    sign = (chars == ord("-")) | (chars == ord("+"))
    exponents = np.flatnonzero(letter[starts - 1])
    if (
        not len(starts)
        or (ends - starts).max() > _MOST_DIGITS
        or (dotted[1:] == dotted[:-1]).any()
        or (chars[ends - 1] < ord("0")).any()
        or np.count_nonzero(sign) != np.count_nonzero(sign[starts])
        or len(exponents) != np.count_nonzero(letter)
        or (starts[exponents] != ends[exponents - 1] + 1).any()
        or (np.diff(exponents) == 1).any()
    ):
        return None
    digits = np.fromstring(lines.translate(_APART, b"."), np.int64, sep=" ")
    places = np.zeros(len(digits), np.int64)
    places[dotted] = ends[dotted] - dots - 1
    places[exponents - 1] -= digits[exponents]
    if places[exponents].any() or np.abs(places).max() >= len(_POWERS):
        return None
    values = digits / _POWERS[np.maximum(places, 0)]
    values[exponents - 1] *= _POWERS[np.maximum(-places[exponents - 1], 0)]
    widths = np.diff(np.searchsorted(np.delete(starts, exponents), np.flatnonzero(chars == ord("\n"))))
    return np.delete(values, exponents).reshape(len(widths), -1) if (widths == widths[0]).all() else None
