"""The job of Wrap My Mesh: from the artist's object to a model in the library and a pattern in the file."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core import api
from ...core.arrays import Array
from ...core.formats.binding import binding_bytes
from ...core.geometry.polygons import Mesh
from ...core.progress import Progress, Work, within
from .. import library, patterns
from ..fitting.landmark_record import placed_points
from ..jobs import Job
from ..meshes import read_array
from ..models import Packed, packing_steps
from ..own_meshes import bare_copy
from ..polygons import has_faces, mesh_from
from ..scans import transformed, world_matrix
from ..scene import Reference


def wrap_job(context: Any, obj: Any, name: str, landmarks: str) -> Job:
    matrix = np.array(world_matrix(obj, context.evaluated_depsgraph_get()))
    mirrored = bool(np.linalg.det(matrix[:3, :3]) < 0)
    if np.linalg.matrix_rank(matrix[:3, :3]) < 3:
        raise api.InputError(f'"{obj.name}" is scaled flat. Clear its scale.')
    local = _landmarks(obj, landmarks)
    points = {label: transformed(matrix, point) for label, point in local.items()}
    mesh = _resting_mesh(obj, matrix, mirrored)
    digest = hashlib.sha256(b"".join(a.tobytes() for a in (mesh.points, mesh.quads, *points.values()))).hexdigest()
    for pattern in patterns.in_file().values():
        if (pattern.source, pattern.digest) == (obj, digest) and name in ("", pattern.model):
            return Job(_known(pattern.model), _choose_again)
    delivery = _Delivery(Reference(obj), obj.name, digest, mirrored)
    return Job(_steps(mesh, points, name or obj.name), delivery.write)


def _landmarks(obj: Any, path: str) -> dict[str, Array]:
    found = api.read_landmarks(bpy.path.abspath(path)) if path else placed_points(obj) or {}
    return {name: np.array(point) for name, point in found.items()}


def _resting_mesh(obj: Any, matrix: Array, mirrored: bool) -> Mesh:
    """In world space, with the faces that its heads will have."""
    copy = bare_copy(obj, mirrored)
    try:
        points = transformed(matrix, read_array(copy.data.vertices, "co", 3))
        return mesh_from(obj.name, copy.data, points, np.eye(4))
    finally:
        patterns.discard(copy)


def _known(model: str) -> Work[str]:
    yield Progress(1, "Already wrapped")
    return model


def _choose_again(context: Any, model: str) -> str:
    context.scene.facewright.model = model
    return f'The mesh is already wrapped. Fit and Track now use "{model}"'


def _steps(mesh: Mesh, landmarks: dict[str, Array], name: str) -> Work[_Wrapped]:
    model = yield from within(api.wrap_steps(mesh, landmarks=landmarks), 0, 0.9)
    yield Progress(0.9, "Saving the binding")
    binding = binding_bytes(model)
    return _Wrapped(model, binding, (yield from packing_steps(model, name)))


@dataclass(frozen=True)
class _Wrapped:
    model: api.FaceModel
    binding: bytes
    packed: Packed


@dataclass(frozen=True)
class _Delivery:
    source: Reference
    source_name: str
    digest: str
    mirrored: bool

    def write(self, context: Any, wrapped: _Wrapped) -> str:
        name, source = wrapped.packed.name, self.source.among(bpy.data.objects)
        if source is None:
            raise api.InputError(f'"{self.source_name}" was deleted meanwhile. Choose another mesh.')
        pattern = bare_copy(source, self.mirrored)

        try:
            if not has_faces(pattern.data, wrapped.model.result_template):
                raise api.InputError(f'The faces of "{source.name}" were changed meanwhile. Wrap it again.')
            patterns.keep(pattern, name, self.digest, self.mirrored, wrapped.binding)
            packed = replace(
                wrapped.packed, summary=f"Wrapped from {source.name}: {len(source.data.vertices):,} vertices"
            )
            packed.store(lambda folder: patterns.write_file(pattern, folder / library.PATTERN_FILE))
        except BaseException:
            patterns.discard(pattern)
            raise
        patterns.follow(pattern, source)  # only now, or the library's file would hold the original too
        context.scene.facewright.model = name
        keys = ". Its own shape keys are not carried over" if source.data.shape_keys else ""
        return f'Fit and Track now give their heads on "{name}"{keys}'
