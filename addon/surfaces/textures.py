"""Baked images in materials that belong to one head."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ..images import face_tiles, packed_image
from ..materials import new_material
from ..meshes import read_array, write_array
from ..shaders import principled_of
from ..versions import refuse_newer

PROPERTY = "facewright_texture"
VERSION = 1
_UV, _COLOUR, _NORMALS, _NORMAL_MAP = (f"Facewright {name}" for name in ("UV", "Colour", "Normals", "Normal Map"))


@dataclass(frozen=True)
class Baked:
    colour: Mapping[int, bytes]  # a PNG file for each UDIM tile
    normals: Mapping[int, bytes]
    uv_map: str


def check_textures(obj: Any) -> None:
    """A new bake undoes the earlier one, and so must be able to read it."""
    for material in filter(None, (slot.material for slot in obj.material_slots)):
        refuse_newer(material.get(PROPERTY), VERSION, material.name, "texture")


def put_textures(obj: Any, baked: Baked, wanted: Array) -> None:
    """In place of earlier ones, in the materials of the faces whose vertices are flagged."""
    names = f"{obj.name} Colour", f"{obj.name} Normals"
    colour = packed_image(names[0], baked.colour, is_data=False) if baked.colour else None
    normals = packed_image(names[1], baked.normals, is_data=True) if baked.normals else None
    if not obj.material_slots:
        obj.data.materials.append(None)
    slots, earlier = _slots_to_texture(obj, baked, wanted), set()
    for index, slot in enumerate(obj.material_slots):
        if index in slots or _is_baked(slot.material):
            slot.material = material = _own_material(obj, slot.material)
            earlier |= _unwire(material)
            if index in slots:
                _wire(material, colour, normals, baked.uv_map)
    bpy.data.batch_remove([image for image in earlier if image and not image.users])
    for image, name in zip((colour, normals), names, strict=True):
        if image and image.users:
            image.name = name  # which the earlier image held until now
        elif image:
            bpy.data.images.remove(image)


def _slots_to_texture(obj: Any, baked: Baked, wanted: Array) -> set[int]:
    """Their faces in tiles without an image, such as teeth in a mesh of one material, move to a slot of their own."""
    mesh = obj.data
    starts, slots = (read_array(mesh.polygons, name, 1, np.int32).ravel() for name in ("loop_start", "material_index"))
    slots = slots.clip(0, len(obj.material_slots) - 1)
    flagged = np.logical_and.reduceat(wanted[read_array(mesh.loops, "vertex_index", 1, np.int32).ravel()], starts)
    covered = np.isin(face_tiles(mesh, mesh.uv_layers[baked.uv_map]), list(baked.colour or baked.normals))
    # Where skin ends is only roughly known, so a few faces do not take the material of the gums or the lashes.
    chosen = {int(slot) for slot in np.unique(slots[covered]) if flagged[covered & (slots == slot)].mean() > 0.2}
    for slot in chosen:
        if (left_out := (slots == slot) & ~covered).any():
            slots[left_out] = len(mesh.materials)
            mesh.materials.append(obj.material_slots[slot].material)
            write_array(mesh.polygons, "material_index", slots, np.int32)
    return chosen


def _is_baked(material: Any) -> bool:
    return bool(material) and PROPERTY in material


def _own_material(obj: Any, material: Any) -> Any:
    """One that nothing else uses. A copy keeps the roughness, subsurface and other maps that the artist set."""
    if not principled_of(material):
        own = new_material(f"{obj.name} Skin", (0.62, 0.40, 0.30, 1), 0.55)
    elif _is_baked(material) and material.users == 1 and not material.library:
        return material
    else:
        own = material.copy()
        own.name = f"{obj.name} {material.get(PROPERTY, {}).get('part', material.name.removeprefix('Facewright '))}"
        own.use_fake_user = False
    if not _is_baked(own):
        own[PROPERTY] = {"version": VERSION, "part": own.name.removeprefix(f"{obj.name} "), "replaced": {}}
    return own


def _unwire(material: Any) -> set[Any]:
    """Take out an earlier bake, and put back the links that it replaced. Returns its images."""
    tree, shader, images = material.node_tree, principled_of(material), set()
    for name in (_UV, _COLOUR, _NORMALS, _NORMAL_MAP):
        if node := tree.nodes.get(name):
            images.add(getattr(node, "image", None))
            tree.nodes.remove(node)
    for name, link in material[PROPERTY].get("replaced", {}).items():
        outputs = tree.nodes[link["node"]].outputs if link["node"] in tree.nodes else ()
        output = next((socket for socket in outputs if socket.identifier == link["output"]), None)
        if output and not shader.inputs[name].is_linked:
            tree.links.new(output, shader.inputs[name])
    material[PROPERTY]["replaced"] = {}
    return images


def _wire(material: Any, colour: Any, normals: Any, uv_map: str) -> None:
    tree, shader = material.node_tree, principled_of(material)

    def add(kind: str, name: str, left: float, down: float) -> Any:
        node = tree.nodes.new(kind)
        node.name, node.location = name, (shader.location.x - left, shader.location.y - down)
        return node

    def picture(name: str, image: Any, down: float) -> Any:
        node = add("ShaderNodeTexImage", name, 500, down)
        node.image, tree.nodes.active = image, node  # Solid view shows the active one
        tree.links.new(uvs.outputs["UV"], node.inputs["Vector"])
        return node.outputs["Color"]

    def feed(name: str, output: Any) -> None:
        for link in shader.inputs[name].links:
            material[PROPERTY]["replaced"][name] = {"node": link.from_node.name, "output": link.from_socket.identifier}
        tree.links.new(output, shader.inputs[name])

    uvs = add("ShaderNodeUVMap", _UV, 720, 150)
    uvs.uv_map = uv_map
    if normals:
        bumps = add("ShaderNodeNormalMap", _NORMAL_MAP, 200, 300)
        bumps.uv_map = uv_map
        tree.links.new(picture(_NORMALS, normals, 300), bumps.inputs["Color"])
        feed("Normal", bumps.outputs["Normal"])
    if colour:
        feed("Base Color", picture(_COLOUR, colour, 0))
