"""Which landmarks the picker asks for, and what it calls them. Imports no mathematics."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

T = TypeVar("T")

# In the order of asking: the first three place a face, and the first five suffice for a photograph.
_MAIN = {
    "eye_outer_right": (36, "Right eye, outer corner"),
    "eye_outer_left": (45, "Left eye, outer corner"),
    "nose_tip": (30, "Tip of the nose"),
    "mouth_corner_right": (48, "Mouth, right corner"),
    "mouth_corner_left": (54, "Mouth, left corner"),
    "eye_inner_right": (39, "Right eye, inner corner"),
    "eye_inner_left": (42, "Left eye, inner corner"),
    "lip_upper_outer": (51, "Upper lip, middle of the top edge"),
    "lip_upper_inner": (62, "Upper lip, middle of the inner edge"),
    "lip_lower_inner": (66, "Lower lip, middle of the inner edge"),
    "lip_lower_outer": (57, "Lower lip, middle of the bottom edge"),
    "chin": (8, "Chin"),
}
_PARTS = {  # each ends before this number of the usual 68
    8: "Right jaw",
    17: "Left jaw",
    22: "Right brow",
    27: "Left brow",
    31: "Ridge of the nose",
    36: "Base of the nose",
    42: "Right eyelid",
    48: "Left eyelid",
    60: "Outer edge of the lips",
    68: "Inner edge of the lips",
}
_NUMBERED = {name: f"face68_{number}" for name, (number, _) in _MAIN.items()}
_ALIASES = {numbered: name for name, numbered in _NUMBERED.items()} | {"subnasale": "face68_33"}

MAIN = tuple(_MAIN)
SETS = {
    "main": MAIN,
    "all": (*MAIN, *(name for number in range(68) if (name := f"face68_{number}") not in _ALIASES)),
}


def label_of(name: str) -> str:
    if name in _MAIN:
        return _MAIN[name][1]
    if (number := name.removeprefix("face68_")).isdecimal() and int(number) < 68:
        return f"{next(part for end, part in _PARTS.items() if int(number) < end)}, point {number}"
    return name.replace("_", " ").capitalize()


def usual_name(name: str) -> str:
    """One name for each vertex, so that no point hides another."""
    return _ALIASES.get(name, name)


def by_usual_name(points: Mapping[str, T]) -> dict[str, T]:
    return {usual_name(name): point for name, point in points.items()}


def by_number(points: Mapping[str, T]) -> dict[str, T]:
    return {_NUMBERED.get(name, name): point for name, point in points.items()}
