"""Heads as copies of the artist's own object."""

from __future__ import annotations

from typing import Any

import bpy
from mathutils import Matrix

from ..core.errors import InputError
from ..core.fitting.head import Head
from . import library, patterns
from .meshes import TO_BLENDER, read_array, write_array
from .polygons import has_faces
from .record import DISTANCE_COLOURS, DISTANCE_VALUES

# Where the original stands, and whether it is shown, says nothing about a new head.
_RESET = (
    *("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale"),
    *("lock_location", "lock_rotation", "lock_scale"),
)
_OFF = ("hide_viewport", "hide_render", "hide_select", "show_only_shape_key", "show_in_front", "use_fake_user")


def own_object(name: str, head: Head) -> Any:
    """The head's neutral face on the mesh that its model was wrapped from, or None if there is none."""
    if not (pattern := _pattern_of(library.split_name(head.model_name)[0])):
        return None
    # The original first, for the materials, UVs and weights that it got since.
    choices = [(pattern.source, pattern.mirrored)] * pattern.source_agrees + [(pattern.obj, False)]
    for source, mirrored in choices:
        obj = bare_copy(source, mirrored)
        if has_faces(obj.data, head.template):
            obj.name = obj.data.name = name
            write_array(obj.data.vertices, "co", TO_BLENDER(head.neutral))
            obj.data.update()
            return obj
        patterns.discard(obj)
    return None


def bare_copy(source: Any, mirrored: bool) -> Any:
    """Of the object and its mesh, in no scene: without its place, its animation, and what suits only its shape."""
    if source.mode == "EDIT":
        source.update_from_editmode()
    obj = source.copy()
    obj.data = source.data.copy()
    for owner in (obj, obj.data):
        owner.animation_data_clear()
        for key in [key for key in owner.keys() if key.startswith("facewright")]:  # noqa: SIM118
            del owner[key]
    _detach(obj)
    _clear_shapes(obj)
    if mirrored:  # a head's transform never mirrors, so its faces would point inwards
        obj.data.flip_normals()
    return obj


def _pattern_of(model: str) -> patterns.Pattern | None:
    if pattern := patterns.in_file().get(model):
        return pattern
    try:
        path = library.find(model).folder / library.PATTERN_FILE
    except InputError:
        return None
    return patterns.append_from(path, model) if path.is_file() else None


def _detach(obj: Any) -> None:
    obj.parent, obj.rotation_mode, obj.data.use_fake_user = None, "XYZ", False
    obj.constraints.clear()
    for name in _RESET:
        setattr(obj, name, obj.bl_rna.properties[name].default_array)
    for name in _OFF:
        setattr(obj, name, False)
    for name in obj.bl_rna.properties.keys():  # noqa: SIM118
        if name.startswith("facewright"):  # Blender 5 keeps these apart from custom properties
            obj.property_unset(name)
    obj.matrix_basis = obj.matrix_parent_inverse = obj.matrix_world = Matrix()


def _clear_shapes(obj: Any) -> None:
    mesh = obj.data
    if mesh.shape_keys:
        basis = read_array(mesh.shape_keys.reference_key.points, "co", 3)
        bpy.data.batch_remove([mesh.shape_keys])  # on a copy, shape_key_clear leaves an orphan that spoils saving
        obj.active_shape_key_index = 0
        write_array(mesh.vertices, "co", basis)
    for name in (DISTANCE_COLOURS, DISTANCE_VALUES, "custom_normal"):
        if name in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[name])
    if mesh.has_custom_normals:  # before Blender 4.4 they are no attribute
        context: Any = bpy.context
        with context.temp_override(object=obj, active_object=obj, mesh=mesh):
            bpy.ops.mesh.customdata_custom_splitnormals_clear()
