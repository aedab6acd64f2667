"""Measurements on an object as it is shown: a head, or the head of a size."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...core import api
from ...core.arrays import Array
from ...core.models.template import Template
from ...core.sizing.population import Faces
from ...core.sizing.settings import MOST_MEASUREMENTS
from ...core.sizing.tape import Tape
from ..heads import checked_model, offsets_of
from ..meshes import TO_BLENDER, TO_CORE, read_array
from ..picking import Surface
from ..record import is_head
from ..scans import transformed
from .size_archive import unpacked
from .size_record import DAMAGED, read_archive, read_part, result_of

_resting: dict[tuple[Any, ...], Faces] = {}  # of the last object, since the viewport asks at every drawing


@dataclass(frozen=True, eq=False)
class Reading:
    millimetres: float
    line: Array  # what is measured, in world space
    ends: Array  # its two points. A line along an axis does not reach the second.


def readings(context: Any, obj: Any, wanted: Sequence[api.Measurement]) -> list[Reading | None]:
    """None for one that cannot be taken on this head."""
    rest = at_rest(obj)
    shape, found = _shown(context, obj, rest), list[Reading | None]()
    for one in wanted:
        if (tape := _tape(rest, one)) is None:
            found.append(None)
            continue
        points = line = tape.matrix @ shape
        if one.kind in ("x", "y", "z"):
            line = np.where([axis == one.kind for axis in "xyz"], points, points[0])
        placed = (transformed(obj.matrix_world, TO_BLENDER(part)) for part in (line, points[[0, -1]]))
        found.append(Reading(float(tape.lengths(points)[0]), *placed))
    return found


def picked(obj: Any, name: str, vertices: Sequence[int], kind: str) -> api.Measurement:
    """A measurement between these vertices, if it can be taken."""
    rest = at_rest(obj)
    measurement = api.Measurement(name, tuple(vertices), kind, rest.template.vertex_count)
    Tape([measurement], rest.template, rest.shapes[0])
    return measurement


def surface_of(context: Any, obj: Any) -> Surface:
    """With the vertices of the head's model, whatever the object's modifiers do."""
    rest = at_rest(obj)
    points = TO_BLENDER(_shown(context, obj, rest))
    return Surface(points.tolist(), _visible(rest.template).tolist(), obj.matrix_world)


def at_rest(obj: Any) -> Faces:
    keys = obj.data.shape_keys
    basis = read_array(keys.reference_key.points, "co", 3).tobytes() if keys else b""
    if (state := (obj.session_uid, len(obj.data.polygons), basis)) not in _resting:
        if is_head(obj):
            faces = Faces(checked_model(obj).result_template, TO_CORE(np.frombuffer(basis, "f4").reshape(1, -1, 3)))
        else:
            faces = _head_of_size(obj)
        _resting.clear()
        _resting[state] = faces
    return _resting[state]


def _head_of_size(obj: Any) -> Faces:
    part = read_part(obj)
    try:
        return unpacked(read_archive(result_of(obj))).sizes[part["index"]].heads[part["kind"]]
    except (LookupError, TypeError) as error:
        raise api.InputError(DAMAGED) from error


@lru_cache(maxsize=2 * MOST_MEASUREMENTS)
def _tape(rest: Faces, measurement: api.Measurement) -> Tape | None:
    try:
        return Tape([measurement], rest.template, rest.shapes[0])
    except api.InputError:
        return None


def _shown(context: Any, obj: Any, rest: Faces) -> Array:
    if not is_head(obj):
        return rest.shapes[0]
    position = obj.evaluated_get(context.evaluated_depsgraph_get()).data.attributes.get("position")
    if position and len(position.data) == rest.template.vertex_count:
        return TO_CORE(read_array(position.data, "vector", 3))
    keys = obj.data.shape_keys.key_blocks[1:]  # a modifier has changed the vertices
    return rest.shapes[0] + sum(key.value * offsets_of(key) for key in keys if key.value and not key.mute)


def _visible(template: Template) -> Array:
    """Lashes and shells over the eyes are invisible, and must not catch a click."""
    hidden = template.regions.get("trimmings", np.zeros(template.vertex_count, bool))
    return template.triangles[~hidden[template.triangles].all(1)]
