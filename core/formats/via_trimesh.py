"""The bridge to trimesh, which is slow to import and so is imported only for the formats that need it."""

from __future__ import annotations

import io

import numpy as np

from ..geometry.scan import Scan
from .reading import FormatError


def load(data: bytes, file_type: str) -> Scan:
    """Every mesh and cloud in the data, moved by its node's transform and joined."""
    try:
        import trimesh
    except ImportError as error:
        raise FormatError(
            f"{file_type.upper()} files need the Python package trimesh, which is missing",
            "Install it with 'pip install trimesh', or convert the scan to PLY or OBJ.",
        ) from error
    scene = trimesh.load_scene(io.BytesIO(data), file_type=file_type, process=False, skip_materials=True)
    points, triangles, total = [], [np.zeros((0, 3), np.int64)], 0
    for node in sorted(scene.graph.nodes_geometry, key=str):
        matrix, name = scene.graph[node]
        geometry = scene.geometry[name]
        if not isinstance(geometry, trimesh.Trimesh | trimesh.PointCloud) or not len(geometry.vertices):
            continue
        points.append(geometry.vertices @ matrix[:3, :3].T + matrix[:3, 3])
        if isinstance(geometry, trimesh.Trimesh) and len(geometry.faces):
            faces = np.asarray(geometry.faces)
            if faces.min() < 0 or faces.max() >= len(geometry.vertices):
                raise FormatError("its faces refer to vertices that it does not have")
            mirrored = np.linalg.det(matrix[:3, :3]) < 0
            triangles.append((faces[:, ::-1] if mirrored else faces) + total)
        total += len(geometry.vertices)
    if not points:
        raise FormatError("it holds no mesh and no points")
    return Scan.of(np.concatenate(points), np.concatenate(triangles))
