"""An object as a scan, in world space."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geometry.scan import Scan
from .meshes import read_array
from .scene import object_mode
from .settings import MARK_TYPES

_READ_AS: dict[str, type] = {"FLOAT": np.float32, "BOOLEAN": bool}


def scan_of(context: Any, obj: Any, ignoring: str = "") -> Scan:
    """What the viewport shows of a mesh or point cloud object: with its keys, modifiers and parents.

    `ignoring` names a vertex group or an attribute, whose points are left out.
    """
    points, triangles, matrix, flags = _evaluated(context, obj, ignoring)
    mirrored = np.linalg.det(matrix[:3, :3]) < 0
    scan = Scan.of(transformed(matrix, points), triangles[:, ::-1] if mirrored else triangles)
    if flags is None:
        return scan
    if flags.all():
        raise InputError(f'"{ignoring}" covers all of "{obj.name}", which leaves nothing to fit. Mark less.')
    return scan.without(flags[np.isfinite(points).all(1)])


def scan_to_fit(context: Any, obj: Any) -> Scan:
    """Without what the object says to ignore."""
    return scan_of(context, obj, obj.facewright_ignore)


def local_scan_of(context: Any, obj: Any) -> Scan:
    """The same in the object's own coordinates, which are those of landmark files."""
    return Scan.of(*_evaluated(context, obj, "")[:2])


def _evaluated(context: Any, obj: Any, ignoring: str) -> tuple[Array, Array, Array, Array | None]:
    with nullcontext() if obj.mode == "OBJECT" else object_mode(context):
        depsgraph = context.evaluated_depsgraph_get()
        evaluated = obj.evaluated_get(depsgraph)
        for data in _shown_data(depsgraph, evaluated):
            points, triangles = _geometry(data)
            if len(points):
                flags = _marked(evaluated, data, ignoring) if ignoring else None
                return points, triangles, np.array(world_matrix(obj, depsgraph)), flags
    raise InputError(f'"{obj.name}" has no points. Select a scan, or turn off the modifier that removes them.')


def transformed(matrix: Any, points: Array) -> Array:
    matrix = np.array(matrix)
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def world_matrix(obj: Any, depsgraph: Any) -> Any:
    """Blender does not keep the matrix of a disabled or excluded object up to date."""
    evaluated = obj.evaluated_get(depsgraph)
    if evaluated.is_evaluated:
        return evaluated.matrix_world
    if obj.parent:
        return world_matrix(obj.parent, depsgraph) @ obj.matrix_parent_inverse @ obj.matrix_basis
    return obj.matrix_basis


def _geometry(data: Any) -> tuple[Array, Array]:
    position = data.attributes.get("position")
    points = read_array(position.data, "vector", 3) if position else np.empty((0, 3))
    if not hasattr(data, "loop_triangles"):
        return points, np.empty((0, 3), int)
    return points, read_array(data.loop_triangles, "vertices", 3, np.int32)


def _shown_data(depsgraph: Any, evaluated: Any) -> Iterator[Any]:
    """Clouds are often made visible with a Mesh to Points node, whose output Blender lists as an instance."""
    yield evaluated.data
    for instance in depsgraph.object_instances:
        if instance.is_instance and instance.parent == evaluated and instance.object.type == "POINTCLOUD":
            yield instance.object.data


def _marked(obj: Any, data: Any, name: str) -> Array:
    """Flags for the points whose weight or value is a half or more."""
    if (attribute := data.attributes.get(name)) and attribute.domain == "POINT" and attribute.data_type in MARK_TYPES:
        return read_array(attribute.data, "value", 1, _READ_AS.get(attribute.data_type, np.int32))[:, 0] >= 0.5
    if name in obj.vertex_groups and hasattr(data, "vertices"):
        index = obj.vertex_groups[name].index
        return np.array([any(g.group == index and g.weight >= 0.5 for g in v.groups) for v in data.vertices])
    raise InputError(
        f'"{obj.name}" has no vertex group or point attribute called "{name}". Choose another under Ignore, or none.'
    )
