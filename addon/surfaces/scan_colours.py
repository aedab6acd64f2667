"""An object as a scan with its colour."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...core import api
from ...core.arrays import Array
from ...core.geometry.mesh import summed
from ...core.progress import Progress, Work, within
from ..images import FIRST_TILE, pixel_steps, tiles_at
from ..meshes import read_array
from ..scans import transformed
from ..scene import Reference
from ..shaders import attribute_of, picture_of


@dataclass(frozen=True, eq=False)
class Painted:
    """In the object's own coordinates. The images are only named, since reading them takes long."""

    points: Array
    triangles: Array
    colours: Array | None = None
    uvs: Array | None = None  # (triangles, 3, 2)
    image_of: Array | int = -1
    tiles: list[tuple[Reference, int]] = field(default_factory=list)  # each image, and its UDIM tile

    def steps(self, matrix: Array) -> Work[api.ColouredScan]:
        """The scan under this transform."""
        images, count = [], len(self.tiles)
        for index, (reference, tile) in enumerate(self.tiles):
            yield Progress(index / count, "Reading the scan's images")
            images.append(
                (yield from within(pixel_steps(partial(_found, reference), tile), index / count, (index + 1) / count))
            )
        yield Progress(1, "Reading the scan")
        paint: dict[str, Any] = {"colours": self.colours, "uvs": self.uvs, "image_of": self.image_of}
        return api.ColouredScan.of(transformed(matrix, self.points), self.triangles, images=images, **paint)


def _found(reference: Reference) -> Any:
    if (image := reference.among(bpy.data.images)) is None:
        raise api.InputError("An image of the scan was deleted meanwhile. Bake again.")
    return image


def painted_of(context: Any, obj: Any, with_colour: bool) -> Painted:
    """What the viewport shows of a mesh or a point cloud."""
    depsgraph = context.evaluated_depsgraph_get()
    evaluated = obj.evaluated_get(depsgraph)
    materials = [slot.material and slot.material.original for slot in evaluated.material_slots]
    if "position" in evaluated.data.attributes and len(evaluated.data.attributes["position"].data):
        return _read(obj.name, evaluated.data, materials, with_colour)
    for instance in depsgraph.object_instances:  # the output of a Mesh to Points node
        if instance.is_instance and instance.parent == evaluated and instance.object.type == "POINTCLOUD":
            return _read(obj.name, instance.object.data, [*instance.object.data.materials, *materials], with_colour)
    raise api.InputError(f'"{obj.name}" has no points. Turn off the modifier that removes them.')


def _read(name: str, data: Any, materials: list[Any], with_colour: bool) -> Painted:
    points, faces = read_array(data.attributes["position"].data, "vector", 3), getattr(data, "loop_triangles", None)
    painted = Painted(points, read_array(faces, "vertices", 3, np.int32) if faces else np.empty((0, 3), int))
    if not with_colour:
        return painted
    painted = replace(_with_pictures(painted, data, materials) if faces else painted, colours=_colours(data, materials))
    if painted.colours is None and not painted.tiles:
        raise api.InputError(
            f'"{name}" has no colour attribute, and no image on its UVs that feeds its base colour or emission. '
            "Give it one, or turn off Colour and bake the normal map alone."
        )
    return painted


def _with_pictures(painted: Painted, mesh: Any, materials: list[Any]) -> Painted:
    pictures = {slot: picture for slot, material in enumerate(materials) if (picture := picture_of(material))}
    if not (pictures and mesh.uv_layers):
        return painted
    corners = read_array(mesh.loop_triangles, "loops", 3, np.int32)
    slots = read_array(mesh.loop_triangles, "material_index", 1, np.int32).ravel().clip(0, len(materials) - 1)
    rendered = next((layer for layer in mesh.uv_layers if layer.active_render), mesh.uv_layers[0])
    uvs, image_of = np.zeros((len(corners), 3, 2), np.float32), np.full(len(corners), -1)
    maps: dict[str, Array] = {}
    tiles: dict[tuple[Any, int], int] = {}
    for slot, picture in pictures.items():
        own, layer = np.flatnonzero(slots == slot), mesh.uv_layers.get(picture.uv_map, rendered)
        if layer.name not in maps:
            maps[layer.name] = np.nan_to_num(read_array(layer.uv, "vector", 2), posinf=0, neginf=0)
        mapping = np.array(picture.mapping, np.float32)
        uvs[own] = maps[layer.name][corners[own]] @ mapping[:2, :2].T + mapping[:2, 3]
        tiled = picture.image.source == "TILED"
        numbers = tiles_at(uvs[own].mean(1)) if tiled else np.full(len(own), FIRST_TILE)
        for number in [tile.number for tile in picture.image.tiles] if tiled else [FIRST_TILE]:
            if (numbers == number).any():
                image_of[own[numbers == number]] = tiles.setdefault((picture.image, number), len(tiles))
    return replace(painted, uvs=uvs, image_of=image_of, tiles=[(Reference(image), tile) for image, tile in tiles])


def _colours(data: Any, materials: list[Any]) -> Array | None:
    """sRGB for each point: of the attribute that a material names, or else the one that renders use."""
    usable = {
        attribute.name: attribute
        for attribute in data.attributes
        if attribute.data_type in ("FLOAT_COLOR", "BYTE_COLOR") and attribute.domain in ("POINT", "CORNER")
    }
    rendered = getattr(data.color_attributes, "default_color_name", "")  # a cloud has none
    names = [*map(attribute_of, materials), rendered, *usable]
    if (attribute := next((usable[name] for name in names if name in usable), None)) is None:
        return None
    colours = read_array(attribute.data, "color_srgb", 4)[:, :3]
    if attribute.domain == "POINT":
        return colours
    owners, count = read_array(data.loops, "vertex_index", 1, np.int32).ravel(), len(data.vertices)
    return summed(owners, colours, count) / np.bincount(owners, minlength=count).clip(1)[:, None]
