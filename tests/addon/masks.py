"""A small foreign mesh, cut from the built-in face: quads and triangles, no UVs, and a vertex that no face uses."""

import bpy
import numpy as np

from facewright.addon.meshes import new_mesh, write_array


def mask_of(model, identity=(), **expression):
    """Points in mm, and faces."""
    quads = model.cage_quads[model.template.regions["face"][model.cage_quads].all(1)]
    used, quads = np.unique(quads, return_inverse=True)
    quads = quads.reshape(-1, 4)
    faces = np.concatenate([quads[50:], quads[:50, [0, 1, 2, 2]], quads[:50, [0, 2, 3, 3]]])
    shape = model.shape(
        np.pad(np.array(identity, float), (0, model.identity_count - len(identity))), model.weights(**expression)
    )
    return np.concatenate([shape[used], [[0, 0, -40]]]), faces


def mask_object(name, collection, points, faces):
    obj = bpy.data.objects.new(name, new_mesh(name, points, faces))
    collection.objects.link(obj)
    return obj


def add_key(obj, name, points, **settings):
    key = obj.shape_key_add(name=name, from_mix=False)
    write_array(key.points, "co", points)
    for setting, value in {"value": 0, **settings}.items():
        setattr(key, setting, value)
    return key


def rigged_mask(model):
    """The active object, with one ARKit key and four of identity."""
    obj = bpy.context.view_layer.objects.active = mask_object("Mask", bpy.context.scene.collection, *mask_of(model))
    obj.shape_key_add(name="Basis")
    add_key(obj, "Jaw_Open", mask_of(model, jawOpen=0.8)[0])
    for number, identity in enumerate(np.eye(4)):
        add_key(obj, f"Face {number}", mask_of(model, identity)[0], slider_min=-3, slider_max=3)
    return obj
