"""Candide's wireframe text: vertices, triangles, and sparse animation and shape units, in no unit of length."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import Array
from ...geometry.mesh import area_vectors
from ...learning.sources import ForeignModel
from .. import limits, text
from ..reading import FormatError, excerpt
from .checks import CHOOSE, basis, checked, mesh_of

_HEADING = re.compile(r"(?m)^[ \t]*#[ \t]*([A-Z][A-Z ]{0,40}[A-Z]|(?i:[a-z][a-z \t]{0,40}list))[ \t]*:.*$")
_COUNT = re.compile(r"#?\s*(\d+)")  # some copies write counts as comments
# The file gives no spread. A typical shape unit moves a feature by about 10 mm, and people differ by about 3 mm.
_SHAPE_DEVIATION = 0.3
_ANIMATION_DEVIATION = 0.5  # a whole unit is a strong expression

# Model-labelled, from the coordinates of Candide-3's vertices.
_VERTICES = 113
_NAMED = {
    "eye_outer_right": 53, "eye_inner_right": 56, "eye_inner_left": 23, "eye_outer_left": 20,
    "nose_tip": 5, "pronasale": 5, "subnasale": 6, "glabella": 3, "chin": 10,
    "alare_right": 59, "alare_left": 26, "mouth_corner_right": 64, "mouth_corner_left": 31,
    "lip_upper_outer": 7, "lip_upper_inner": 87, "lip_lower_inner": 40, "lip_lower_outer": 8,
}  # fmt: skip
_FACE68 = {
    8: 10, 30: 5, 31: 112, 33: 6, 35: 111,  # chin and nose
    17: 48, 19: 49, 21: 50, 22: 17, 24: 16, 26: 15,  # brows
    36: 53, 37: 98, 38: 106, 39: 56, 40: 108, 41: 100, 42: 23, 43: 105, 44: 97, 45: 20, 46: 99, 47: 107,  # eyes
    48: 64, 50: 66, 51: 7, 52: 33, 54: 31, 57: 8, 60: 89, 62: 87, 64: 88, 66: 40,  # lips
    49: 80, 53: 79, 55: 85, 59: 86, 61: 82, 63: 81, 65: 83, 67: 84,
}  # fmt: skip
_LANDMARKS = _NAMED | {f"face68_{number}": vertex for number, vertex in _FACE68.items()}


def is_wireframe(data: bytes) -> bool:
    return b"# VERTEX LIST:" in text.narrow(data[:4000]).upper()


def parse_candide(name: str, data: bytes) -> ForeignModel:
    limits.SMALL_FILE_BYTES.check(len(data))
    _, *parts = _HEADING.split(text.decode(data))
    headings = [" ".join(heading.upper().split()) for heading in parts[::2]]
    sections = dict(zip(headings, map(text.filled_lines, parts[1::2]), strict=True))
    if "VERTEX LIST" not in sections:
        raise FormatError("it is not a Candide model, since it has no vertex list", CHOOSE)
    points, triangles = (_table(sections, heading) for heading in ("VERTEX LIST", "FACE LIST"))
    mesh = mesh_of(points, triangles)
    if area_vectors(points, mesh.triangles)[:, 2].sum() < 0:  # the face looks along +Z, but is wound clockwise
        mesh = mesh_of(points, triangles[:, ::-1])
    modes = basis(_ANIMATION_DEVIATION * _units(sections, "ANIMATION UNITS LIST", len(points)))
    identity = basis(_SHAPE_DEVIATION * _units(sections, "SHAPE UNITS LIST", len(points)))
    return ForeignModel(name, mesh, identity, {}, modes, dict(_LANDMARKS) if len(points) == _VERTICES else {})


def _blocks(sections: dict[str, list[str]], heading: str) -> list[tuple[str, int, list[str]]]:
    """Each count in a section, with the comments above it and the rows below."""
    blocks: list[tuple[str, int, list[str]]] = []
    comments = ""
    for line in sections.get(heading, []):
        if count := _COUNT.fullmatch(line):
            blocks.append((comments, int(count[1]), []))
            comments = ""
        elif line.startswith("#"):
            comments += line
        elif blocks:
            blocks[-1][2].append(line)
    if not blocks:
        raise FormatError(f"its {heading.lower()} is missing or has no count")
    return blocks


def _table(sections: dict[str, list[str]], heading: str) -> Array:
    _, count, rows = _blocks(sections, heading)[0]
    return _rows(heading.lower(), count, rows, 3)


def _rows(name: str, count: int, rows: list[str], width: int) -> Array:
    if len(rows) != count:
        raise FormatError(f"{excerpt(name)} has {len(rows)} rows, but declares {count}")
    return checked(name, text.columns(rows), count, width) if count else np.zeros((0, width))


def _units(sections: dict[str, list[str]], heading: str, vertex_count: int) -> Array:
    (_, declared, _), *units = _blocks(sections, heading)
    if len(units) != declared:
        raise FormatError(f"its {heading.lower()} has {len(units)} units, but declares {declared}")
    # MPEG-4's parameters, which some copies list too, are directions on scales of their own.
    units = [unit for unit in units if not re.match(r"(?i)#\s*FAP", unit[0])]
    limits.UNPACKED_BYTES.check(vertex_count * 3 * len(units) * 8)
    offsets = np.zeros((vertex_count, 3, len(units)))
    for index, (comment, count, rows) in enumerate(units):
        name = comment.lstrip("# ")
        table = _rows(name, count, rows, 4)
        if not np.isin(table[:, 0], np.arange(vertex_count)).all():
            raise FormatError(f"{excerpt(name)} moves a vertex that the mesh does not have")
        np.add.at(offsets[:, :, index], table[:, 0].astype(int), table[:, 1:])
    return offsets
