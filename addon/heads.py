"""The bridge between the core's heads and Blender's objects, in both directions."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import bpy
import numpy as np
from mathutils import Matrix

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.fitting.colours import distance_colours
from ..core.fitting.head import Fit, Head
from ..core.geometry.similarity import Similarity
from ..core.models.model import FaceModel
from .library import split_name
from .materials import add_materials
from .meshes import TO_BLENDER, TO_CORE, new_mesh, read_array, real_corners, write_array
from .models import load
from .own_meshes import own_object
from .polygons import has_faces
from .record import DISTANCE_COLOURS, DISTANCE_VALUES, RESIDUAL_KEY, FitRecord, Record, read_record, write_record

if TYPE_CHECKING:
    from ..core.fitting.photo.fit import PhotoFit

UNSEEN_DISTANCE = -1.0  # NaN would spread through nodes and exporters
_ROUNDING = 3e-7  # metres. Less is not sculpting, and is dropped so that keys stay local.
_REMEDY = "Undo that, or make the head again."


def new_head_object(name: str, head: Head) -> Any:
    """A neutral, upright head at life size, not yet linked to a collection."""
    obj = own_object(name, head) or _plain_object(name, head)
    obj.shape_key_add(name="Basis", from_mix=False)
    for key_name, offsets in zip(head.key_names, head.keys, strict=True):
        add_key(obj, key_name, head.neutral + offsets)
    return obj


def _plain_object(name: str, head: Head) -> Any:
    template = head.template
    mesh = new_mesh(name, TO_BLENDER(head.neutral), template.quads)
    if len(template.uvs):
        uvs = template.uvs[template.quad_uvs[real_corners(template.quads)]]
        write_array(mesh.uv_layers.new(name="UVMap").uv, "vector", uvs)
    add_materials(mesh, head)
    obj: Any = bpy.data.objects.new(name, mesh)
    for region, flags in template.regions.items():
        if flags.any():
            obj.vertex_groups.new(name=region).add(np.flatnonzero(flags).tolist(), 1.0, "REPLACE")
    return obj


def new_fitted_object(name: str, fit: Fit, scan: Any) -> Any:
    """The head posed and placed as in a scan whose coordinates are world space; not yet linked to a collection."""
    obj = new_posed_object(name, fit)
    add_distances(obj.data, fit.distances)
    obj.matrix_world = matrix_of(fit.placement)
    write_record(obj, Record(fit.head.model_name, fit.head.identity.tolist(), fit=record_of(fit, scan)))
    return obj


def new_posed_object(name: str, fit: Fit | PhotoFit) -> Any:
    obj = new_head_object(name, fit.head)
    for key_name, weight in zip(fit.head.key_names, fit.weights, strict=True):
        obj.data.shape_keys.key_blocks[key_name].value = weight
    add_key(obj, RESIDUAL_KEY, fit.head.neutral + fit.residual).value = 1
    return obj


def record_of(fit: Fit, scan: Any) -> FitRecord:
    return FitRecord(
        weights=dict(zip(fit.head.key_names, fit.weights.tolist(), strict=True)),
        unit=fit.unit.name or "",
        unit_millimetres=float(fit.unit.millimetres),
        unit_guessed=fit.unit.guessed,
        error=float(fit.error),
        seen=float(fit.seen),
        summary="\n".join(fit.summary()),
        scan=scan,
    )


def matrix_of(placement: Similarity) -> Matrix:
    """The object matrix for a map from the head's frame to world space."""
    return Matrix((placement @ TO_CORE).matrix().tolist())


def add_key(obj: Any, name: str, shape: Array) -> Any:
    """A key at value 0 that moves the head to this shape, given in the core's frame."""
    key = obj.shape_key_add(name=name, from_mix=False)
    write_array(key.points, "co", TO_BLENDER(shape))
    key.slider_min, key.slider_max, key.value = 0, 1, 0
    return key


def exchange(mesh: Any, step: Array, swaps: Mapping[str, tuple[Array, Array]]) -> None:
    """Add the step to every key, and exchange the old offsets of some for new ones. All are in Blender's frame."""
    basis = read_array(mesh.shape_keys.reference_key.points, "co", 3)
    for key in mesh.shape_keys.key_blocks:
        points = read_array(key.points, "co", 3)
        if key.name in swaps:
            old, new = swaps[key.name]
            sculpted = points - basis - old
            points = (basis + new + np.where(np.abs(sculpted) < _ROUNDING, 0, sculpted)).astype(np.float32)
        write_array(key.points, "co", points + step)
    write_array(mesh.attributes["position"].data, "vector", basis + step)
    mesh.update()


def head_of(obj: Any) -> Head:
    """The head as its shape keys are now, sculpted or not. Key values and keys that the artist added do not count."""
    record, model, keys = read_record(obj), checked_model(obj), obj.data.shape_keys
    blocks = (keys.key_blocks[name] for name in model.key_names)
    offsets = np.array([offsets_of(key) for key in blocks], np.float32)
    neutral, identity = _shape(keys.reference_key), np.array(record.identity)
    return Head(model.result_template, neutral, offsets, model.key_names, record.model, identity)


def offsets_of(key: Any) -> Array:
    """What the key adds at value 1, in the core's frame."""
    return _shape(key) - _shape(key.relative_key)


def checked_model(obj: Any) -> FaceModel:
    """The library's model of a head that still agrees with it. All kinds of a model have the same mesh."""
    record = read_record(obj)
    name, kind = split_name(record.model)
    model = load(name)
    if not kind:
        check_identity(obj.name, record.identity, model)
    if obj.mode == "EDIT":
        obj.update_from_editmode()
    _check_topology(obj, model)
    _check_keys(obj, model)
    expected = plain_shape(model, (0.0,) * model.identity_count if kind else tuple(record.identity))
    _check_frame(obj, Similarity.between(expected, _shape(obj.data.shape_keys.reference_key)))
    return model


def check_identity(name: str, identity: Sized, model: FaceModel) -> None:
    if len(identity) != model.identity_count:
        raise InputError(f'"{name}" was made with another model called "{model.name}". Make the head again.')


@lru_cache(maxsize=3)  # a slider needs the shape before each of its moves again
def plain_shape(model: FaceModel, identity: tuple[float, ...]) -> Array:
    """The neutral face on the model's own mesh, without the cost of rigging it."""
    weights = np.array(identity, float)
    shape = model.shape(weights)
    return model.own.shape(shape, weights, model.weights(), 1, False) if model.own else shape


def _shape(key: Any) -> Array:
    return TO_CORE(read_array(key.points, "co", 3))


def add_distances(mesh: Any, distances: Array) -> None:
    has_colours = bool(mesh.color_attributes)  # the artist's, which their materials may rely on
    values = np.nan_to_num(distances, nan=UNSEEN_DISTANCE)
    write_array(mesh.attributes.new(DISTANCE_VALUES, "FLOAT", "POINT").data, "value", values)
    colours = np.column_stack([distance_colours(distances), np.ones(len(distances))])
    write_array(mesh.color_attributes.new(DISTANCE_COLOURS, "BYTE_COLOR", "POINT").data, "color_srgb", colours)
    if not has_colours:
        mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = DISTANCE_COLOURS


def _check_topology(obj: Any, model: FaceModel) -> None:
    if not has_faces(obj.data, model.result_template):
        raise InputError(f'Vertices or faces of "{obj.name}" were added, removed or reordered. {_REMEDY}')


def _check_keys(obj: Any, model: FaceModel) -> None:
    blocks = obj.data.shape_keys.key_blocks if obj.data.shape_keys else {}
    if missing := [name for name in model.key_names if name not in blocks]:
        more = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise InputError(f'"{obj.name}" lacks the shape key {missing[0]}{more}: renamed or removed. {_REMEDY}')
    if not obj.data.shape_keys.use_relative:
        raise InputError(f'The shape keys of "{obj.name}" are absolute. Turn on Relative under Shape Keys.')
    if masked := [name for name in model.key_names if blocks[name].vertex_group]:
        raise InputError(f'The shape key {masked[0]} of "{obj.name}" is limited to a vertex group. Clear that field.')


def _check_frame(obj: Any, drift: Similarity) -> None:
    """Sculpting leaves a head about where the model has it; applying the object's transform does not."""
    upright = np.trace(drift.rotation) > 1 + 2 * np.cos(np.radians(10))
    if not (upright and 0.4 < drift.scale < 2 and np.linalg.norm(drift.shift) < 30):
        raise InputError(f'The transform of "{obj.name}" was applied, or its whole mesh was moved. {_REMEDY}')
