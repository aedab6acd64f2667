"""Arrays into and out of Blender's meshes, and the change between the core's frame and Blender's."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np

from ..core.arrays import Array
from ..core.geometry.similarity import Similarity

# Millimetres, +Y up and facing +Z become metres, +Z up and facing -Y. With no shift, it serves for offsets too.
TO_BLENDER = Similarity(np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]), 0.001, np.zeros(3))
TO_CORE = TO_BLENDER.inverse()


def read_array(items: Any, name: str, width: int, dtype: type = np.float32) -> Array:
    """One row for each item. Blender copies quickly only into its own types, float32 and int32."""
    values: Array = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def write_array(items: Any, name: str, values: Array, dtype: type = np.float32) -> None:
    items.foreach_set(name, np.ascontiguousarray(values, dtype).ravel())


def real_corners(faces: Array) -> Array:
    """Flags for the corners that Blender's mesh has: a repeated one counts once, and fewer than three are no face."""
    corners = faces != np.roll(faces, 1, axis=1)
    return corners & (corners.sum(1, keepdims=True) >= 3)


def new_mesh(name: str, vertices: Array, faces: Array) -> Any:
    """A smooth-shaded mesh of triangles or of quads. Among quads, a triangle repeats a corner."""
    corners = real_corners(faces)
    sizes = corners.sum(1)[corners.any(1)]
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(len(vertices))
    mesh.loops.add(sizes.sum())
    mesh.polygons.add(len(sizes))
    write_array(mesh.vertices, "co", vertices)
    write_array(mesh.loops, "vertex_index", faces[corners], np.int32)
    write_array(mesh.polygons, "loop_start", np.cumsum(sizes) - sizes, np.int32)
    mesh.update(calc_edges=True)
    mesh.shade_smooth()
    return mesh
