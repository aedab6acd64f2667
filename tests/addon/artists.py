"""An artist's head: another face on the coarse cage, with n-gons and everything that a studio's mesh carries."""

import bmesh
import bpy
import numpy as np

from facewright.addon.meshes import TO_BLENDER, new_mesh, read_array, write_array
from facewright.core import api

TEETH, EYES = ("teeth_upper", "teeth_lower"), ("eyeball_left", "eyeball_right")


def artists_head(model):
    """The active object. Its left half is in a second UDIM tile, and its teeth in a third."""
    count, regions = model.stencil.shape[1], model.template.regions
    points = api.model_head(identity=[1, -1, 0.5]).neutral[:count]
    mesh = new_mesh("Studio", 100 * TO_BLENDER(points), model.cage_quads)
    _merge_some_faces(mesh, regions["scalp"])
    obj = bpy.data.objects.new("Studio", mesh)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj

    corners = read_array(mesh.loops, "vertex_index", 1, np.int32).ravel()
    starts, sizes = (read_array(mesh.polygons, name, 1, np.int32).ravel() for name in ("loop_start", "loop_total"))
    teeth, eyes = (regions[a] | regions[b] for a, b in (TEETH, EYES))
    tiles = np.where(teeth[corners[starts]], 2, points[corners[starts], 0] > 0).repeat(sizes)
    around = np.arctan2(points[:, 0], points[:, 2] + 80) / 7 + 0.5
    uvs = np.c_[around, points[:, 1] / 500 + 0.55][corners] + np.outer(tiles, [1, 0])
    for name, values in (("Skin", uvs), ("Detail", 3 * uvs)):
        write_array(mesh.uv_layers.new(name=name).uv, "vector", values)
    for name in ("Flesh", "Cornea"):
        mesh.materials.append(node_material(name))
    write_array(mesh.polygons, "material_index", eyes[corners[starts]], np.int32)
    obj.vertex_groups.new(name="lips").add([5, 7], 0.25, "REPLACE")
    write_array(mesh.attributes.new("Age", "FLOAT", "FACE").data, "value", np.arange(len(sizes)))
    mesh.color_attributes.new("Blush", "BYTE_COLOR", "POINT")
    mesh.color_attributes.active_color_name = mesh.color_attributes.default_color_name = "Blush"
    mesh.normals_split_custom_set_from_vertices([(0, 0, 1)] * count)
    obj.modifiers.new("Finer", "SUBSURF").show_viewport = False
    obj.shape_key_add(name="Basis")
    obj.shape_key_add(name="jawOpen").points[0].co.x += 50
    obj.data.shape_keys.key_blocks["jawOpen"].value = 1
    return obj


def node_material(name):
    material = bpy.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    return material


def made_of(obj):
    """All that a copy must keep, whichever way its faces point."""
    mesh = obj.data
    corners = [sorted(face.loop_indices, key=lambda loop: mesh.loops[loop].vertex_index) for face in mesh.polygons]
    order = np.concatenate(corners)
    return {
        "faces": [sorted(face.vertices) for face in mesh.polygons],
        "uvs": {layer.name: read_array(layer.uv, "vector", 2)[order].tolist() for layer in mesh.uv_layers},
        "materials": (mesh.materials.keys(), [face.material_index for face in mesh.polygons]),
        "groups": (obj.vertex_groups.keys(), [[(g.group, g.weight) for g in v.groups] for v in mesh.vertices]),
        "ages": read_array(mesh.attributes["Age"].data, "value", 1).tolist(),
        "colours": mesh.color_attributes.default_color_name,
        "modifiers": [(modifier.name, modifier.type) for modifier in obj.modifiers],
    }


def _merge_some_faces(mesh, flags):
    editable = bmesh.new()
    editable.from_mesh(mesh)
    edges = [edge for edge in editable.edges if all(flags[vertex.index] for vertex in edge.verts)]
    bmesh.ops.dissolve_edges(editable, edges=edges[50::150])
    editable.to_mesh(mesh)
    editable.free()
