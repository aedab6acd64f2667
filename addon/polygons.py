"""An object as a mesh with its own faces and UVs, in world space."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.geometry.polygons import Mesh
from ..core.models.template import Template
from .meshes import read_array, real_corners
from .scans import transformed, world_matrix
from .scene import object_mode


def shown_mesh(context: Any, obj: Any) -> Mesh:
    """With its keys, modifiers and parents."""
    with nullcontext() if obj.mode == "OBJECT" else object_mode(context):
        depsgraph = context.evaluated_depsgraph_get()
        data = obj.evaluated_get(depsgraph).data
        return mesh_from(obj.name, data, read_array(data.vertices, "co", 3), np.array(world_matrix(obj, depsgraph)))


def has_faces(data: Any, template: Template) -> bool:
    """Whether this mesh data has the template's vertices and faces, in their order."""
    if len(data.vertices) != template.vertex_count or not len(data.polygons):
        return False
    quick = None if data.is_editmode else data.attributes.get(".corner_vert")  # far quicker to read than the loops
    items, name = (quick.data, "value") if quick else (data.loops, "vertex_index")
    corners = read_array(items, name, 1, np.int32).ravel()
    real = real_corners(template.quads)
    if len(data.polygons) == real.any(1).sum() and np.array_equal(corners, template.quads[real]):
        return True
    sizes = read_array(data.polygons, "loop_total", 1, np.int32).ravel()  # a template has n-gons as fans of quads
    return np.array_equal(Mesh.of(np.zeros((len(data.vertices), 3)), sizes, corners).quads, template.quads)


def mesh_from(name: str, data: Any, points: Array, matrix: Array) -> Mesh:
    """The faces and UVs of this mesh data on these points, under a transform."""
    sizes = read_array(data.polygons, "loop_total", 1, np.int32).ravel()
    corners = read_array(data.loops, "vertex_index", 1, np.int32).ravel()
    order = np.arange(len(corners))
    if np.linalg.det(matrix[:3, :3]) < 0:  # mirroring would turn the faces inside out
        order = np.repeat(2 * np.cumsum(sizes) - sizes - 1, sizes) - order
    layer = data.uv_layers.active
    uvs = read_array(layer.uv, "vector", 2) if layer else None
    try:
        return Mesh.of(transformed(matrix, points), sizes, corners[order], uvs, order)
    except InputError as error:
        raise InputError(f'Cannot use "{name}". {error}') from error
