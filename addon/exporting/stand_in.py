"""A stand-in for a head's mesh that glTF and FBX can hold: without the distance colours, and without UDIM images."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ..images import face_tiles, packed_image, tile_file
from ..meshes import read_array, write_array
from ..record import DISTANCE_COLOURS
from ..shaders import picture_of


@contextmanager
def exportable(head: Any) -> Iterator[None]:
    mesh, active_slot = head.data, head.active_material_index
    head.data = copy = mesh.copy()
    made: dict[Any, Any] = {}
    try:
        if distances := copy.color_attributes.get(DISTANCE_COLOURS):
            copy.color_attributes.remove(distances)
        _split_tiles(head, made)
        yield
    finally:
        head.data = mesh
        head.active_material_index = active_slot
        bpy.data.meshes.remove(copy)
        bpy.data.batch_remove(list(made.values()))


def _split_tiles(head: Any, made: dict[Any, Any]) -> None:
    """A material for each tile. The glTF exporter's own splitting loses faces, and reads no packed tiles."""
    mesh = head.data
    slots = read_array(mesh.polygons, "material_index", 1, np.int32).ravel()
    for index, material in enumerate([slot.material for slot in head.material_slots] if mesh.uv_layers else []):
        if _tiled_nodes(material):
            picture, own = picture_of(material), slots == index
            tiles = face_tiles(mesh, mesh.uv_layers.get(picture.uv_map if picture else "", mesh.uv_layers.active))
            for tile in np.unique(tiles[own]).tolist():
                slots[own & (tiles == tile)] = len(mesh.materials)
                mesh.materials.append(_material_for(material, tile, made))
    write_array(mesh.polygons, "material_index", slots, np.int32)


def _material_for(material: Any, tile: int, made: dict[Any, Any]) -> Any:
    """An image repeats, so the UVs can stay where they are."""
    if (material, tile) not in made:
        copy = made[material, tile] = material.copy()
        copy.name = f"{material.name} {tile}"
        for node in _tiled_nodes(copy):
            image, node.extension = node.image, "REPEAT"
            if (image, tile) not in made and (data := tile_file(image, tile)):
                made[image, tile] = packed_image(f"{image.name} {tile}", {tile: data}, is_data=False)
                made[image, tile].colorspace_settings.name = image.colorspace_settings.name
            node.image = made.get((image, tile))
    return made[material, tile]


def _tiled_nodes(material: Any) -> list[Any]:
    nodes = material.node_tree.nodes if material and material.node_tree else ()
    return [node for node in nodes if node.type == "TEX_IMAGE" and node.image and node.image.source == "TILED"]
