"""An object as a scan, in world space."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geometry.scan import Scan
from .meshes import read_array
from .scene import object_mode


def scan_of(context: Any, obj: Any) -> Scan:
    """What the viewport shows of a mesh or point cloud object: with its keys, modifiers and parents."""
    with nullcontext() if obj.mode == "OBJECT" else object_mode(context):
        depsgraph = context.evaluated_depsgraph_get()
        evaluated = obj.evaluated_get(depsgraph)
        points, triangles = _geometry(evaluated.data)
        if not len(points):
            points = _generated_cloud(depsgraph, evaluated)
        matrix = np.array(world_matrix(obj, depsgraph))
    if not len(points):
        raise InputError(f'"{obj.name}" has no points. Select a scan, or turn off the modifier that removes them.')
    mirrored = np.linalg.det(matrix[:3, :3]) < 0
    return Scan.of(transformed(matrix, points), triangles[:, ::-1] if mirrored else triangles)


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


def _generated_cloud(depsgraph: Any, evaluated: Any) -> Array:
    """Clouds are often made visible with a Mesh to Points node, whose output Blender lists as an instance."""
    for instance in depsgraph.object_instances:
        if instance.is_instance and instance.parent == evaluated and instance.object.type == "POINTCLOUD":
            return _geometry(instance.object.data)[0]
    return np.empty((0, 3))
