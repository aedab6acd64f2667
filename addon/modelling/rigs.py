"""A mesh with shape keys as the source of a model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.learning.shapes import split_shapes
from ...core.learning.sources import ForeignModel
from ...core.models.arkit import sided_name
from ..meshes import read_array
from ..polygons import mesh_from
from ..record import RESIDUAL_KEY, is_head, read_record
from ..scans import world_matrix
from ..scene import object_mode

SLIDER_END = 3.0  # standard deviations at the further end of a key's range


def foreign_model_of(context: Any, obj: Any, others_are_expressions: bool) -> ForeignModel:
    """In world space, with the basis as the neutral face. Modifiers and the keys' present values do not count."""
    if obj.type != "MESH":
        raise InputError(f'"{obj.name}" is not a mesh. Choose a face or a head with shape keys.')
    with object_mode(context):
        matrix, keys = np.array(world_matrix(obj, context.evaluated_depsgraph_get())), obj.data.shape_keys
        points = read_array(keys.reference_key.points if keys else obj.data.vertices, "co", 3)
        mesh = mesh_from(obj.name, obj.data, points, matrix)
        shapes = {name: offsets @ matrix[:3, :3].T for name, offsets in _shapes(obj).items()} if keys else {}
    named, others = split_shapes(shapes)
    nothing = np.zeros((len(points), 3, 0), np.float32)
    fields = np.stack(list(others.values()), 2).astype(np.float32) if others else nothing
    identity, modes = (nothing, fields) if others_are_expressions else (fields, nothing)
    return ForeignModel(obj.name, mesh, identity, named, modes)


def _shapes(obj: Any) -> dict[str, Array]:
    """The offsets of the keys that move anything: for a weight of 1 if ARKit's, else for one standard deviation."""
    if not obj.data.shape_keys.use_relative:
        raise InputError(f'The shape keys of "{obj.name}" are absolute. Turn on Relative under Shape Keys.')
    leftovers = read_record(obj).helper_keys if is_head(obj) else [RESIDUAL_KEY]
    blocks = [key for key in obj.data.shape_keys.key_blocks[1:] if not key.mute and key.name not in leftovers]
    masks, shapes = _group_weights(obj, {key.vertex_group for key in blocks}), {}
    for key in blocks:
        end = max(key.slider_max, key.slider_min, key=abs)
        weight = np.clip(1, key.slider_min, key.slider_max) if sided_name(key.name) else end / SLIDER_END
        offsets = read_array(key.points, "co", 3) - read_array(key.relative_key.points, "co", 3)
        offsets *= weight * masks.get(key.vertex_group, 1)
        if not np.isfinite(offsets).all():
            raise InputError(f'The shape key "{key.name}" of "{obj.name}" has no finite coordinates. Mute it.')
        if offsets.any():
            shapes[key.name] = offsets
    return shapes


def _group_weights(obj: Any, names: set[str]) -> dict[str, Array]:
    """A column for each of these vertex groups that exists."""
    wanted = [group for group in obj.vertex_groups if group.name in names]
    columns = {group.index: np.zeros((len(obj.data.vertices), 1)) for group in wanted}
    for vertex in obj.data.vertices if wanted else ():
        for member in vertex.groups:
            if member.group in columns:
                columns[member.group][vertex.index] = member.weight
    return {group.name: columns[group.index] for group in wanted}
