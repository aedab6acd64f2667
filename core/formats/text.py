"""Text as people, Windows and spreadsheets save it: encodings, line ends, separators and decimal commas."""

from __future__ import annotations

import codecs
import csv
import re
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
_LOOKALIKES = {"\r\n": "\n", "\r": "\n", "\u00a0": " ", "\u2212": "-", "\ufeff": "", "\u200b": ""}
# A comma is the last guess, since it is also a decimal mark. None stands for any white space.
_SEPARATORS = (";", "\t", "|", None, ",")
_NUMBER = re.compile(r"[-+]?((\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_DECIMAL_POINT = re.compile(r"\.\d")
# How Microsoft's C library prints numbers that are not finite.
_WINDOWS_NAN = re.compile(r"1\.#(QNAN|SNAN|IND|INF)\d*|nan\(\w*\)", re.IGNORECASE)
_SAMPLED_LINES = 100


def narrow(data: bytes) -> bytes:
    """Turn UTF-16 and UTF-32 into UTF-8 and drop a byte-order mark. Other bytes pass, so a binary body may follow."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace").encode()
    even, odd = data[0:8:2], data[1:8:2]
    if len(data) >= 8 and ((all(even) and not any(odd)) or (all(odd) and not any(even))):
        return data.decode("utf-16-le" if even[0] else "utf-16-be", "replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def decode(data: bytes) -> str:
    """Decode a text file, with plain line ends, spaces and minus signs."""
    data = narrow(data).rstrip(b"\0\x1a")
    if b"\0" in data:
        raise FormatError("it holds binary data where text is expected")
    try:
        text = data.decode()
    except UnicodeDecodeError:
        # Numbers, keywords and known landmark names are ASCII in every code page, so a wrong guess changes none.
        text = data.decode("cp1252", "replace")
    for odd, plain in _LOOKALIKES.items():
        text = text.replace(odd, plain)
    return text


def filled_lines(text: str) -> list[str]:
    return list(filter(None, map(str.strip, text.split("\n"))))


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(_WINDOWS_NAN.sub("nan", field)) is not None


def integers(text: str) -> Array:
    """All the whole numbers of a text that holds nothing else."""
    if not text.strip():
        return np.zeros(0, np.int64)
    values = columns([text.replace("\n", " ")])[0]
    whole = (np.abs(values) < 2**53) & (values == np.floor(values))
    if not whole.all():
        raise FormatError(f"it has {values[~whole][0]:g} where an index is expected")
    return values.astype(np.int64)


def columns(lines: Sequence[str], wanted: Sequence[int] | None = None, separator: str | None = None) -> Array:
    """The wanted columns of some filled lines as floats, or all columns if the lines are of one length."""
    if not lines:
        return np.zeros((0, len(wanted or ())))
    try:
        return np.loadtxt(lines, delimiter=separator, usecols=wanted, comments=None, ndmin=2)  # type: ignore[call-overload]
    except ValueError:
        return numbers([split(line, separator) for line in lines], wanted)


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
        lines = [line for line in text.split("\n") if line.strip(' \t,;|"')]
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
        table = cls(header, [line for line in lines[start:] if not _is_comment(line)], separator)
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


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "//"))


def _count_numbers(line: str, separator: str | None) -> int:
    return 0 if _is_comment(line) else sum(map(is_number, split(line, separator)))


def _header(line: str, separator: str | None) -> list[str]:
    """The names of the columns, if this line has x, y and z among them."""
    without_units = re.sub(r" *(\(\w*\)|\[\w*\])", "", line.lower())
    names = split(re.sub(r"^\s*[#/]+", "", without_units), separator)
    # In a comment, prose such as "the points as x y z" looks like a header but says nothing about columns.
    prose = _is_comment(line) and "x" in names[2:]
    return names if {"x", "y", "z"} <= set(names) and not prose else []
