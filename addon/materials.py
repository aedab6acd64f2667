"""Plain materials for a head's parts, shared by all heads of a file."""

from __future__ import annotations

from typing import Any

import bpy
import numpy as np

from ..core.arrays import Array
from ..core.fitting.head import Head
from ..core.geometry.mesh import length, normalized
from ..core.models.eyes import SIDES
from .meshes import real_corners, write_array

# From the line of sight, in radii of the eyeball. On the built-in head each falls between two loops of faces.
_EYE_PARTS = {"iris": 0.475, "pupil": 0.15}
_LEAST_AHEAD = np.cos(np.radians(6))  # a pupil's landmark that lies further aside would make the head squint
# Name -> linear colour and alpha, roughness, and the parts in which it replaces those before it.
_MATERIALS = {
    "Facewright Skin": ((0.62, 0.40, 0.30, 1), 0.55, ()),
    "Facewright Eyes": ((0.85, 0.85, 0.85, 1), 0.15, ("eyeball_left", "eyeball_right")),
    "Facewright Iris": ((0.10, 0.055, 0.03, 1), 0.15, ("iris",)),
    "Facewright Pupil": ((0.005, 0.005, 0.005, 1), 0.15, ("pupil",)),
    "Facewright Teeth": ((0.85, 0.80, 0.68, 1), 0.3, ("teeth_upper", "teeth_lower")),
    "Facewright Mouth": ((0.40, 0.08, 0.08, 1), 0.4, ("tongue", "mouth_inside")),
    # Lashes and shells are shaped by textures that a model does not bring. Opaque, they would hide the eyes.
    "Facewright Trimmings": ((0.05, 0.04, 0.03, 0), 1.0, ("trimmings",)),
}


def add_materials(mesh: Any, head: Head) -> None:
    template = head.template
    parts = {region: flags[template.quads].all(1) for region, flags in template.regions.items()}
    off_axis = _off_axis(head, parts)
    parts |= {name: off_axis < radius for name, radius in _EYE_PARTS.items()}
    slots = np.zeros(len(template.quads), int)
    for name, (colour, roughness, regions) in _MATERIALS.items():
        faces = [parts[region] for region in parts.keys() & regions]
        if np.any(faces) or not regions:
            slots[np.any(faces, 0)] = len(mesh.materials)
            mesh.materials.append(plain_material(name, colour, roughness))
    write_array(mesh.polygons, "material_index", slots[real_corners(template.quads).any(1)], np.int32)


def _off_axis(head: Head, parts: dict[str, Array]) -> Array:
    """Each face's distance from its eye's line of sight, in front. Whole faces are what Solid view can colour."""
    middles = head.neutral[head.template.quads].mean(1)
    distances = np.full(len(middles), np.inf)
    for side in SIDES:
        if (ball := parts.get(f"eyeball_{side}")) is not None and ball.any():
            centre = (middles[ball].min(0) + middles[ball].max(0)) / 2
            spokes, pupil = middles[ball] - centre, head.template.landmarks.get(f"pupil_{side}")
            sight = normalized(head.neutral[pupil] - centre) if pupil is not None else np.zeros(3)
            sight = sight if sight[2] > _LEAST_AHEAD else np.array([0, 0, 1.0])
            across = length(np.cross(spokes, sight)) / np.abs(spokes[:, :2]).max()
            distances[ball] = np.where(spokes[:, 2] > 0, across, np.inf)
    return distances


def plain_material(name: str, colour: tuple[float, ...], roughness: float = 0.5) -> Any:
    """The file's material of this name, or else a new one."""
    return bpy.data.materials.get(name) or new_material(name, colour, roughness)


def new_material(name: str, colour: tuple[float, ...], roughness: float) -> Any:
    material: Any = bpy.data.materials.new(name)
    material.diffuse_color, material.roughness = colour, roughness
    if material.node_tree is None:  # before Blender 5
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = colour
    shader.inputs["Alpha"].default_value = colour[3]
    shader.inputs["Roughness"].default_value = roughness
    return material
