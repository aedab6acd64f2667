"""Landmarks in an image: by name, as x and y in pixels from the top left corner."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError
from . import limits, text
from .atomic import write_atomically
from .landmark_forms import NAME_COLUMNS, Forms, by_name
from .landmark_tools import Entry, are_wraps
from .landmark_writing import in_usual_order
from .reading import FormatError, PathLike, excerpt, parse_file

_REMEDY = "Give one 'name x y' a line, a JSON object of name: [x, y], or a .pts or .ljson file."
_SEPARATORS = (";", "\t", "|", None, ",")  # a comma is the last guess, since it is also a decimal mark


def read_image_points(path: PathLike) -> dict[str, Array]:
    """Pixels by name. Names are normalised but not checked against a model."""
    return parse_file(path, lambda data: by_name(_flat(_FORMS.entries(data))), _REMEDY, limits.SMALL_FILE_BYTES)


def write_image_points(path: PathLike, points: Mapping[str, ArrayLike]) -> None:
    """The suffix chooses the form: .json, .csv and .txt keep names; .pts and .ljson hold a usual order."""
    rows = {name: np.asarray(point, float) for name, point in points.items()}
    if not rows or not all(row.shape == (2,) and np.isfinite(row).all() for row in rows.values()):
        raise InputError("There are no points, or one lacks a finite x and y. Place them before saving.")
    listed, suffix = {name: row.tolist() for name, row in rows.items()}, Path(path).suffix.lower()
    if suffix == ".json":
        content = json.dumps({"landmarks": listed}, indent=1)
    elif suffix in (".csv", ".txt"):
        table = [("name", "x", "y"), *((name, *point) for name, point in listed.items())]
        content = "\n".join(("," if suffix == ".csv" else "\t").join(map(str, row)) for row in table)
    elif suffix == ".pts":
        lines = [f"{x} {y}" for x, y in in_usual_order(listed)]
        content = "\n".join(["version: 1", f"n_points: {len(lines)}", "{", *lines, "}"])
    elif suffix == ".ljson":
        ordered = [point[::-1] for point in in_usual_order(listed)]
        labels = [{"label": "all", "mask": list(range(len(ordered)))}]
        content = json.dumps({"version": 2, "labels": labels, "landmarks": {"points": ordered, "connectivity": []}})
    else:
        raise InputError(f"Points cannot be saved as {path}. End its name in .json, .csv, .txt, .pts or .ljson.")
    write_atomically(path, content.encode() + b"\n")


def _flat(entries: list[Entry]) -> list[Entry]:
    """A 3D tool gives the points of a picture all the same z."""
    points = [point for _, point in entries if point is not None]
    if len({len(point) for point in points}) > 1:
        raise FormatError("some of its points have two coordinates and some have three")
    if points and len(points[0]) == 3 and (are_wraps(entries) or np.ptp(np.array(points)[:, 2]) > 1e-3):
        raise FormatError("its points are 3D, as on a scan", "Give their x and y in the photograph, in pixels.")
    return [(name, None if point is None else point[:2]) for name, point in entries]


def _table(source: str) -> list[Entry]:
    filled = [line for line in source.split("\n") if line.strip(' \t,;|"')]
    lines = [line for line in filled if not line.lstrip().startswith(("#", "//"))]
    separator = max(_SEPARATORS, key=lambda guess: sum(_count(text.split(line, guess)) >= 2 for line in lines))
    rows = [text.split(line, separator) for line in lines]
    start = next((index for index, row in enumerate(rows) if _count(row) >= 2), None)
    if start is None:  # one number a line
        rows = list(itertools.dropwhile(lambda row: not any(map(text.is_number, row[:1])), rows))
        return _FORMS.unnamed(text.numbers(rows)) if rows else []
    # Titles go. Below a header, or just above the data and as wide, a row is data even if damaged: it must not vanish.
    for index, line in enumerate(filled[: filled.index(lines[start])]):
        header = text.split(re.sub(r"^\s*[#/]+| ?(\(\w*\)|\[\w*\])", "", line.lower()), separator)
        if {"x", "y"} <= set(header) and (line in lines or len(header) == len(rows[start])):
            return _under_header(header, rows[sum(above in lines for above in filled[: index + 1]) :], separator)
    damaged = start and len(rows[start - 1]) == len(rows[start]) > 2 and _count(rows[start - 1])
    return _without_header(rows[start - bool(damaged) :])


def _under_header(header: list[str], rows: list[list[str]], separator: str | None) -> list[Entry]:
    if any(len(row) > len(header) for row in rows):
        if separator is None and header[1:] == ["x", "y"]:  # names with spaces in them
            return _without_header(rows)
        raise FormatError(f"a row has more values than the {len(header)} columns of its header")
    axes = [header.index(axis) for axis in "xyz" if axis in header]
    named = [header.index(name) for name in NAME_COLUMNS if name in header]
    named += [column for column in range(max(axes)) if column not in axes]
    names = ["".join(row[named[0] : named[0] + 1]) if named else "" for row in rows]
    return list(zip(names, text.numbers(rows, axes), strict=True))


def _without_header(rows: list[list[str]]) -> list[Entry]:
    """Three numbers are a running number, x and y, or else x, y and z."""
    firsts = [int(row[0]) if row[0].isdecimal() else np.nan for row in rows]
    numbered = int(len(rows[0]) > 2 and len(rows) > 1 and (np.diff(firsts) == 1).all())
    width = 3 if all(_count(row[numbered:]) == 3 for row in rows) else 2
    for row in rows:
        if _count(row[numbered:]) != width or _count(row[-width:]) != width:
            raise FormatError(f"the row {excerpt(' '.join(row))} is neither 'name x y' nor 'x y'")
    names = [" ".join(row[numbered:-width]) for row in rows]
    return list(zip(names, text.numbers([row[-width:] for row in rows]), strict=True))


def _count(row: list[str]) -> int:
    return sum(map(text.is_number, row))


_FORMS = Forms(2, _table)
