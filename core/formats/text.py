"""Text as people, Windows and spreadsheets save it: encodings, line ends, separators and decimal commas."""

from __future__ import annotations

import codecs
import csv
import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .reading import FormatError, excerpt

# The mark of UTF-32 LE begins with that of UTF-16 LE, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# For the bytes that are not UTF-8. No two become the same letter, so different names stay different.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_LOOKALIKES = {"\r\n": "\n", "\r": "\n", "\u00a0": " ", "\u2212": "-", "\ufeff": "", "\u200b": ""}
# A comma is the last guess, since it is also a decimal mark. None stands for any white space.
_SEPARATORS = (";", "\t", "|", None, ",")
_NUMBER = re.compile(r"[-+]?((\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_DECIMAL_POINT = re.compile(r"\.\d")
# How Microsoft's C library prints numbers that are not finite.
_WINDOWS_NAN = re.compile(r"1\.#(QNAN|SNAN|IND|INF)\d*|nan\(\w*\)", re.IGNORECASE)
_SAMPLED_LINES = 100
_BLANKS = ' \t,;|"'


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the data starts like either."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:8:2], data[1:8:2]
    if len(data) >= 8 and ((all(even) and not any(odd)) or (all(odd) and not any(even))):
        return "utf-16-le" if even[0] else "utf-16-be"
    return None


def narrow(data: bytes) -> bytes:
    """Turn UTF-16 and UTF-32 into UTF-8 and drop a byte-order mark. Other bytes pass, so a binary body may follow."""
    encoding = wide_encoding(data)
    return data.decode(encoding, "replace").encode() if encoding else data.removeprefix(codecs.BOM_UTF8)


def decode(data: bytes) -> str:
    """Decode a text file, with plain line ends, spaces and minus signs."""
    data = narrow(data).rstrip(b"\0\x1a")
    if b"\0" in data:
        raise FormatError("it holds binary data where text is expected")
    try:
        text = data.decode()
    except UnicodeDecodeError:
        # Numbers, keywords and known landmark names are ASCII in every code page, so a wrong guess changes none.
        text = data.decode(errors="surrogateescape").translate(_WINDOWS_1252)
    for odd, plain in _LOOKALIKES.items():
        if odd[0] in text:  # one letter is found far faster than two
            text = text.replace(odd, plain)
    return text


def is_garbled(data: bytes) -> bool:
    """Whether it has words in a code page for another script. Western words have few accents in a row."""
    return re.search("[\udc80-\udcff]{3}", narrow(data).decode(errors="surrogateescape")) is not None


def composed(text: str) -> str:
    """macOS stores accents apart from their letters."""
    return unicodedata.normalize("NFC", text)


def encode(text: str) -> bytes:
    """UTF-8. Under an ASCII locale, the name of a file keeps the bytes that it has on the disk."""
    return text.encode(errors="surrogateescape")


def file_name(name: str) -> str:
    """A name that was read from a file, as this system spells it whatever the locale."""
    return os.fsdecode(name.encode())


def filled_lines(text: str) -> list[str]:
    return list(filter(None, map(str.strip, text.split("\n"))))


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(_WINDOWS_NAN.sub("nan", field)) is not None


def ragged(lines: str) -> tuple[Array, Array]:
    """The numbers of lines of any length end to end, and how many each line has. Indices come as 32-bit integers."""
    data = f"\n{lines}\n".encode()
    chars = np.frombuffer(data, np.uint8)
    gap = chars <= ord(" ")
    starts = np.flatnonzero(gap[:-1] & ~gap[1:])
    lengths = np.diff(np.searchsorted(starts, np.flatnonzero(chars == ord("\n")))).astype(np.int32)
    if not len(starts):
        return np.zeros(0, np.int32), lengths
    if not data.translate(None, b"0123456789 \t\n"):
        whole = np.fromstring(data, np.int64, sep=" ")
        if whole.max() < 2**31:
            return whole.astype(np.int32), lengths
    values = _quick([lines.replace("\n", " ")], None, None)
    if values is None or values.size != len(starts):
        rows = [line.split() for line in lines.split("\n")]
        return np.concatenate([numbers([row])[0] for row in rows if row]), np.array([*map(len, rows)], np.int32)
    return values[0], lengths


def indices(values: Array) -> Array:
    """As 32-bit integers. Those that are too large stay out of every range."""
    if values.dtype.kind == "f" and not (whole := values == np.floor(values)).all():
        raise FormatError(f"it has {values[~whole][0]:g} where an index is expected")
    return values if values.dtype == np.int32 else values.astype(float).clip(-(2**30), 2**30).astype(np.int32)


def columns(lines: Sequence[str], wanted: Sequence[int] | None = None, separator: str | None = None) -> Array:
    """The wanted columns of some filled lines as floats, or all columns if the lines are of one length."""
    if not lines:
        return np.zeros((0, len(wanted or ())))
    values = _quick(lines, wanted, separator)
    return numbers([split(line, separator) for line in lines], wanted) if values is None else values


def _quick(lines: Sequence[str], wanted: Sequence[int] | None, separator: str | None) -> Array | None:
    try:
        return np.loadtxt(lines, delimiter=separator, usecols=wanted, comments=None, ndmin=2)  # type: ignore[call-overload]
    except ValueError:
        whole = "\n".join(lines)
    commas = separator != "," and "," in whole and "." not in whole
    return _quick(whole.replace(",", ".").split("\n"), wanted, separator) if commas else None


def numbers(rows: Sequence[Sequence[str]], wanted: Sequence[int] | None = None) -> Array:
    """The slow and lenient `columns`, for rows already split: it takes decimal commas and names what is wrong."""
    width = len(rows[0]) if wanted is None else max(wanted) + 1
    fields: list[str] = []
    for row in rows:
        if len(row) < width or (wanted is None and len(row) > width):
            raise FormatError(f"the row {excerpt(' '.join(row))} has {len(row)} values where {width} are expected")
        for field in row if wanted is None else [row[column] for column in wanted]:
            if not is_number(field):
                raise FormatError(f"{excerpt(field)} in the row {excerpt(' '.join(row))} is not a number")
            fields.append(field)
    text = _WINDOWS_NAN.sub("nan", " ".join(fields))
    if "," in text and "." in text:
        example = next(field for field in fields if "," in field)
        raise FormatError(
            f"it has decimal points as well as commas, so {excerpt(example)} is ambiguous",
            "Save it with decimal points and no thousands separators.",
        )
    return np.array(text.replace(",", ".").split(), float).reshape(len(rows), -1)


def split(line: str, separator: str | None) -> list[str]:
    """The trimmed fields of a line, without quotes or empty fields at the end."""
    if separator is None:
        fields = line.split()
    elif '"' in line:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        fields = line.split(separator)
    fields = [field.strip().strip("\"'").strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


@dataclass(frozen=True)
class Table:
    """Delimited text that holds points, less its titles, comments and empty rows."""

    header: list[str]  # in lower case; empty unless it names x, y and z
    lines: list[str]
    separator: str | None

    @classmethod
    def of(cls, text: str) -> Table:
        lines = [line for line in text.split("\n") if line.strip(_BLANKS)]
        sample = lines[:_SAMPLED_LINES]
        separator = max(
            _SEPARATORS,
            key=lambda guess: sum(_count_numbers(line, guess) >= 3 or bool(_header(line, guess)) for line in sample),
        )
        counts = [_count_numbers(line, separator) for line in sample]
        # A title may hold one number. A row with two, or below the header, is data even if damaged: it must not vanish.
        least = 2 if max(counts, default=0) >= 3 else 1
        header: list[str] = []
        start = len(lines)
        for index, line in enumerate(lines):
            if _count_numbers(line, separator) >= (1 if header else least):
                start = index
                break
            header = _header(line, separator) or header
        table = cls(header, _uncommented(lines[start:], text), separator)
        if separator == "," and not _DECIMAL_POINT.search("".join(table.lines[:_SAMPLED_LINES])):
            table._refuse_split_decimals()
        return table

    @property
    def axes(self) -> list[int] | None:
        """The columns of x, y and z, if a header names them."""
        return [self.header.index(axis) for axis in "xyz"] if self.header else None

    def rows(self) -> list[list[str]]:
        return [split(line, self.separator) for line in self.lines]

    def _refuse_split_decimals(self) -> None:
        rows = [split(line, ",") for line in self.lines[:_SAMPLED_LINES]]
        values = [[field for field in row if is_number(field)] for row in rows if len(row) != len(self.header)]
        if values and all(len(row) >= 6 and all(field.isdigit() for field in row[1:6:2]) for row in values):
            raise FormatError(
                f"the commas in {excerpt(self.lines[0])} may be separators or decimal marks",
                "Save it with decimal points, or with semicolons between the values.",
            )


def table_lines(text: str) -> list[str]:
    """Those that are neither comments nor rows of empty cells."""
    return _uncommented([line for line in text.split("\n") if line.strip(_BLANKS)], text)


def _uncommented(lines: list[str], text: str) -> list[str]:
    return [line for line in lines if not _is_comment(line)] if "#" in text or "//" in text else lines


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//"))


def _count_numbers(line: str, separator: str | None) -> int:
    return 0 if _is_comment(line) else sum(map(is_number, split(line, separator)))


def _header(line: str, separator: str | None) -> list[str]:
    """The names of the columns, if this line has x, y and z among them."""
    without_units = re.sub(r" ?(\(\w*\)|\[\w*\])", "", line.lower())
    names = split(re.sub(r"^\s*[#/]+", "", without_units), separator)
    # In a comment, prose such as "the points as x y z" looks like a header but says nothing about columns.
    prose = _is_comment(line) and "x" in names[2:]
    return names if {"x", "y", "z"} <= set(names) and not prose else []
