"""Tables with a header row, as spreadsheets save them."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from . import limits, text
from .reading import FormatError, excerpt

_SEPARATORS = ",;\t|"
_SEARCHED_ROWS = 30
_LONGEST_NAME = 300
_END = "end"  # a last row, which a quote that is left open would swallow
_EMPTY = {"", "na", "n/a", "nan", "#n/a", "null", "none", "-", "--", "?", "."}
_UNITS = {"", "-", "mm", "cm", "m", "in"}
_SUMMARIES = {"total", "sum", "mean", "average", "median", "sd", "stdev", "minimum", "maximum"}


@dataclass(frozen=True)
class Sheet:
    header: list[str]
    rows: list[list[str]]  # as long as the header
    numbers: list[int]  # of the rows, as a spreadsheet counts them

    @classmethod
    def of(
        cls, data: bytes, header_score: Callable[[list[str]], float], limit: limits.Limit = limits.ROWS
    ) -> Sheet | None:
        """The header is the first of the best-scoring rows near the top; nothing if none scores above 0."""
        limit.check(max(data.count(b"\n"), data.count(b"\r")) - 1)
        limits.CELLS.check(max(data.count(separator.encode()) for separator in _SEPARATORS))
        source = text.composed(text.decode(data))
        top = "\n".join(source.split("\n", 4 * _SEARCHED_ROWS)[:-1] or [source])
        guesses = [
            (header_score(_names(row)), -index, separator)
            for separator in _SEPARATORS
            for index, row in enumerate(_rows(top, separator))
        ]
        score, before, separator = max(guesses, key=lambda guess: guess[:2], default=(0, 0, ","))
        if not score > 0:
            return None
        *rows, end = _rows(f"{source}\n{_END}", separator)
        if end != [_END]:
            raise FormatError(f"a quote in row {len(rows) + 1} is never closed", "Close it or remove it.")
        header, *rest = rows[-before:]
        while not header[-1]:
            header.pop()
        limits.CELLS.check(len(header) * len(rest))
        kept = {number: row for number, row in enumerate(rest, 2 - before) if _is_record(row)}
        for number, row in kept.items():
            if any(row[len(header) :]):
                raise FormatError(
                    f"row {number} has more cells than the header",
                    "If its numbers have decimal commas, save it with semicolons between the cells.",
                )
        return cls(_names(header), [(row + [""] * len(header))[: len(header)] for row in kept.values()], list(kept))

    def values(self, column: int) -> Array:
        """NaN for an empty cell."""
        cells = [row[column] for row in self.rows]
        commas = next((cell for cell in cells if "," in cell), None)
        if commas and any("." in cell and cell != "." for cell in cells):
            raise FormatError(
                f"{excerpt(self.header[column])} has decimal points and commas, so {excerpt(commas)} is ambiguous",
                "Save it with one decimal mark and no thousands separators.",
            )
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            try:
                values[index] = float(cell.replace(",", "."))
            except ValueError:
                if cell.casefold() not in _EMPTY:
                    where = f"row {self.numbers[index]}, column {excerpt(self.header[column])}"
                    raise FormatError(
                        f"{excerpt(cell)} in {where} is not a number", "Correct or empty that cell."
                    ) from None
        return np.where(np.isfinite(values), values, np.nan)


def _names(row: list[str]) -> list[str]:
    """Matching a name takes the square of its length."""
    return [cell[:_LONGEST_NAME] for cell in row]


def _is_record(row: list[str]) -> bool:
    """Not a comment, a row of units or a sum."""
    cells = [cell.strip("()[]:").casefold() for cell in row]
    return any(cell not in _UNITS for cell in cells) and not row[0].startswith("# ") and cells[0] not in _SUMMARIES


def _rows(source: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(source), delimiter=separator, skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in reader]
