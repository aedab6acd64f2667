"""A sizing as objects: a row of heads, each the parent of its label, its mask and its seal line."""

from __future__ import annotations

from dataclasses import asdict
from math import radians
from typing import Any

import bpy
import numpy as np
from mathutils import Color, Vector

from ...core import api
from ...core.arrays import Array
from ...core.progress import Progress, Work
from ...core.sizing.gaps import GAP_SCALE, gap_colours
from ...core.sizing.headforms import Solid, headform
from ...core.sizing.pictures import SHELL, mask_colours
from ..materials import plain_material
from ..meshes import TO_BLENDER, TO_CORE, new_mesh, write_array
from ..placing import free_place, units_per_metre
from ..scans import transformed
from ..scene import object_mode
from .size_record import find_part, read_part, write_part

GAP_VALUES = "Seal Gap mm"
OFF_CUSHION = -1.0
_SPACING, _ROW_SPACING, _LABEL_HEIGHT = 0.26, 0.40, 0.125  # metres
_GAP_STEP = 0.5  # mm from one material to the next
_TITLES = {"solved": "Solved head", "mean": "Procrustes mean", "nearest": "Nearest person"}


def closing_steps(sizing: api.Sizing, all_heads: bool) -> Work[list[dict[str, Solid]]]:
    """Each size's closed heads by their kind, the chosen one first. `Size.headforms` would make three in one step."""
    solids: list[dict[str, Solid]] = [{} for _ in sizing.sizes]
    for index, size in enumerate(sizing.sizes):
        for kind in dict.fromkeys([size.chosen, *(size.heads if all_heads else ())]):
            yield Progress(index / len(solids), f"Closing the head of {size.name}")
            solids[index][kind] = headform(size.heads[kind].template, size.heads[kind].shapes[0])
    return solids


def add_sizes(context: Any, sizing: api.Sizing, solids: list[dict[str, Solid]]) -> Any:
    """With the heads of `closing_steps`. Returns their new collection."""
    scale = units_per_metre(context.scene)
    start = free_place(context, length=_SPACING * (len(sizing.sizes) - 1))
    collection: Any = bpy.data.collections.new("Sizes (simulated people)" if sizing.population.simulated else "Sizes")
    context.scene.collection.children.link(collection)
    for index, size in enumerate(sizing.sizes):
        for row, (kind, solid) in enumerate(solids[index].items()):
            name = f"{size.name} {_TITLES[kind]}" if row else size.name
            mesh = _solid_mesh(name, solid)
            mesh.materials.append(plain_material("Facewright Headform", (0.55, 0.50, 0.45, 1)))
            head = _add(collection, name, mesh, None)
            head.location, head.scale = start + scale * Vector((index * _SPACING, 0, -row * _ROW_SPACING)), [scale] * 3
            write_part(head, index, "other head" if row else "head", kind=kind)
            _add_label(collection, head, index, _caption(sizing, size, kind), solid)
        if size.mask:
            put_mask(collection, sizing, index, from_preset=True)
    return collection


def put_mask(collection: Any, sizing: Any, index: int, from_preset: bool) -> None:
    """In place of the size's earlier one. A seal line that the user drew stays as it is."""
    size, head = sizing.sizes[index], find_part(collection, index, "head")
    mask = _put(collection, head, index, "mask", f"{size.name} Mask", _mask_mesh(size))
    write_part(mask, index, "mask")
    seal = find_part(collection, index, "seal")
    if from_preset or seal is None:
        seal = _put(collection, head, index, "seal", f"{size.name} Seal", _seal_curve(size.name, size.mask.points))
        seal.show_in_front = seal.hide_render = True  # it lies under the cushion
    settings = {name: value or 0.0 for name, value in asdict(sizing.settings.mask).items()}
    write_part(seal, index, "seal", settings=settings, preset=size.mask.points.ravel().tolist() if from_preset else [])


def drawn_seal(context: Any, seal: Any, head: Any) -> Array | None:
    """The curve's points in the head's frame; None while they are still the preset's."""
    with object_mode(context):
        context.view_layer.update()
        if seal.type != "CURVE" or len(seal.data.splines) != 1:
            raise api.InputError(f'"{seal.name}" must be a curve of one loop. Delete its other parts, or press Reset.')
        spline = seal.data.splines[0]
        places = [point.co.xyz[:] for point in spline.bezier_points or spline.points]
    points = TO_CORE(transformed(head.matrix_world.inverted_safe() @ seal.matrix_world, np.reshape(places, (-1, 3))))
    preset = np.reshape(read_part(seal).get("preset", []), (-1, 3))
    return None if len(preset) and preset.shape == points.shape and np.allclose(preset, points, atol=0.02) else points


def _put(collection: Any, head: Any, index: int, role: str, name: str, data: Any) -> Any:
    obj = find_part(collection, index, role)
    if obj is None or obj.data.id_type != data.id_type:
        if obj:  # converted by the user, and so theirs
            write_part(obj, index, "converted")
        return _add(collection, name, data, head)
    earlier, obj.data = obj.data, data
    if not earlier.users:
        bpy.data.batch_remove([earlier])
    data.name, obj.parent = name, head
    obj.matrix_basis = obj.matrix_parent_inverse = np.eye(4).tolist()
    return obj


def _add(collection: Any, name: str, data: Any, parent: Any) -> Any:
    obj = bpy.data.objects.new(name, data)
    obj.parent = parent
    collection.objects.link(obj)
    return obj


def _solid_mesh(name: str, solid: Solid) -> Any:
    mesh = new_mesh(name, TO_BLENDER(solid.vertices), solid.triangles)
    mesh.set_sharp_from_angle(angle=radians(50))
    return mesh


def _mask_mesh(size: Any) -> Any:
    """The colour map is made of materials, which every kind of shading shows."""
    mesh, triangles = _solid_mesh(f"{size.name} Mask", size.mask.solid), size.mask.solid.triangles
    cushion = (mask_colours(size.mask, size.gaps) != SHELL).any(1)
    gaps = np.where(cushion, np.resize(size.gaps, len(cushion)), OFF_CUSHION)
    write_array(mesh.attributes.new(GAP_VALUES, "FLOAT", "POINT").data, "value", gaps)
    stops = np.arange(0, max(GAP_SCALE) + _GAP_STEP / 2, _GAP_STEP)
    colours = {"Mask": SHELL} | {f"Gap {gap:g} mm": rgb for gap, rgb in zip(stops, gap_colours(stops), strict=True)}
    for name, colour in colours.items():
        linear = Color(colour).from_srgb_to_scene_linear()
        mesh.materials.append(plain_material(f"Facewright {name}", (linear.r, linear.g, linear.b, 1)))
    steps = np.rint(gaps[triangles].mean(1) / _GAP_STEP).clip(0, len(stops) - 1)
    write_array(mesh.polygons, "material_index", np.where(cushion[triangles].all(1), 1 + steps, 0), np.int32)
    return mesh


def _seal_curve(name: str, points: Array) -> Any:
    curve: Any = bpy.data.curves.new(f"{name} Seal", "CURVE")
    curve.dimensions, curve.bevel_depth = "3D", 0.0003
    curve.materials.append(plain_material("Facewright Seal", (0.02, 0.02, 0.02, 1)))
    spline = curve.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)
    spline.use_cyclic_u = True
    for point, place in zip(spline.bezier_points, TO_BLENDER(points), strict=True):
        point.co, point.handle_left_type, point.handle_right_type = place, "AUTO", "AUTO"
    return curve


def _caption(sizing: api.Sizing, size: api.Size, kind: str) -> str:
    if kind != size.chosen:
        return _TITLES[kind] + f"\n{size.nearest}" * (kind == "nearest")
    count = len(size.members)
    people = f"{count:,} {'simulated ' * sizing.population.simulated}{'person' if count == 1 else 'people'}"
    return "\n".join([f"{size.name}: {people}", *(f"{name} {mm:.1f} mm" for name, mm in size.centre.items())])


def _add_label(collection: Any, head: Any, index: int, text: str, solid: Solid) -> None:
    curve: Any = bpy.data.curves.new(f"{head.name} Label", "FONT")
    curve.body, curve.align_x, curve.align_y = text, "CENTER", "BOTTOM"
    curve.size = min(0.018, 2 * _SPACING / max(map(len, text.splitlines())))
    label = _add(collection, curve.name, curve, head)
    label.location.z = max(TO_BLENDER(solid.vertices)[:, 2].max() + 0.005, _LABEL_HEIGHT)
    label.rotation_euler.x = radians(90)
    curve.materials.append(plain_material("Facewright Label", (1, 1, 1, 1)))
    write_part(label, index, "label")
