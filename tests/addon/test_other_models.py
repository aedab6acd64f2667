"""Models from meshes with shape keys, and fitting, tracking and exporting with them."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from facewright.addon import jobs, library
from facewright.addon.fitting.fit import fit_job
from facewright.addon.heads import head_of, new_head_object
from facewright.addon.meshes import read_array
from facewright.addon.modelling.rigs import foreign_model_of
from facewright.addon.models import load
from facewright.addon.record import read_fit, read_record
from facewright.core import api
from facewright.core.errors import InputError
from tests.addon.animation import world_at
from tests.addon.masks import add_key, mask_object, mask_of


def test_keys_are_read_as_blender_plays_them():
    points = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]])
    obj = mask_object("Rig", bpy.context.scene.collection, points, np.array([[0, 1, 2]]))
    obj.scale, obj.location = (-2, 2, 2), (5, 0, 0)
    obj.shape_key_add(name="Basis")
    obj.vertex_groups.new(name="Half").add([1], 0.5, "REPLACE")
    wide = add_key(obj, "Wide", points + [3, 0, 0], slider_min=-2, value=1)
    add_key(obj, "jawOpen", points + [3, 0, 1], relative_key=wide, vertex_group="Half", slider_max=0.5)
    add_key(obj, "Muted", points + 1, mute=True)
    add_key(obj, "eyeBlinkLeft", points)

    rig = foreign_model_of(bpy.context, obj, others_are_expressions=False)
    np.testing.assert_allclose(rig.mesh.points, [[5, 0, 0], [3, 0, 0], [5, 2, 0]])
    assert rig.mesh.quads.tolist() == [[2, 1, 0, 0]]
    assert (list(rig.keys), rig.modes.shape[2]) == (["jawOpen"], 0)
    np.testing.assert_allclose(rig.keys["jawOpen"], [[0, 0, 0], [0, 0, 0.5], [0, 0, 0]])
    np.testing.assert_allclose(rig.identity, [[[4], [0], [0]]] * 3, rtol=1e-6)
    np.testing.assert_array_equal(foreign_model_of(bpy.context, obj, True).modes, rig.identity)
    obj.data.shape_keys.use_relative = False
    with pytest.raises(InputError, match="absolute"):
        foreign_model_of(bpy.context, obj, False)


def test_a_mesh_gives_upright_heads_at_life_size_with_its_own_faces_and_keys(mask, model):
    bpy.ops.facewright.add_head(model="Mask")
    obj, (points, faces) = bpy.context.active_object, mask_of(model)
    assert not obj.data.validate()
    assert np.bincount([face.loop_total for face in obj.data.polygons]).tolist() == [0, 0, 0, 100, len(faces) - 100]
    assert (len(obj.data.uv_layers), "scalp" in obj.vertex_groups) == (0, False)
    head, mirrored = head_of(obj), np.array([-1, 1, 1])
    assert len(head.identity) == 4
    assert np.linalg.norm(head.neutral - points * mirrored, axis=1).mean() < 3
    jaw = mask_of(model, jawOpen=0.8)[0] - points
    assert np.abs(head.keys[head.key_names.index("jawOpen")] - jaw * mirrored).mean() < 0.2


def test_trimmings_are_transparent(mean_head):
    template = mean_head.template
    regions = {**template.regions, "trimmings": template.regions["eyeball_left"]}
    mesh = new_head_object("Head", replace(mean_head, template=replace(template, regions=regions))).data
    slots = read_array(mesh.polygons, "material_index", 1, np.int32)[regions["trimmings"][template.quads].all(1)]
    (material,) = {mesh.materials[slot] for slot in slots.ravel()}
    assert material.diffuse_color[3] == material.node_tree.nodes["Principled BSDF"].inputs["Alpha"].default_value == 0


def test_a_method_is_learned_in_the_job_and_its_head_finds_it_again(mask, sample, contents, tracker, folder, tmp_path):
    before, job = contents(), fit_job(bpy.context, "draft", "m", "", "Mask", "multilinear")
    jobs.start(job)
    while not job.progress.label.startswith("First use"):
        job.advance(0)
    bpy.ops.facewright.cancel()
    assert (contents(), library.cache_folder("Mask").exists()) == (before, False)

    bpy.ops.facewright.fit(model="Mask", method="multilinear", unit="m")
    head = bpy.context.active_object
    assert read_record(head).model == head_of(head).model_name == "Mask (multilinear)"
    assert read_fit(head).error < 0.3
    assert len(head.data.color_attributes["Scan Distance"].data) == load("Mask").result_template.vertex_count
    assert len(list(library.cache_folder("Mask").iterdir())) == 1

    bpy.ops.facewright.track(directory=folder, head=head.name, model=library.BUILTIN, last=3)
    assert tracker.model.name == "Mask (multilinear)"
    np.testing.assert_allclose(world_at(head, 2), tracker.take.vertices(1), atol=1e-3)

    bpy.ops.facewright.remove_model(model="Mask")
    assert bpy.ops.facewright.export(filepath=str(tmp_path / "head.fbx")) == {"FINISHED"}
    with pytest.raises(RuntimeError, match='"Mask" is not in your library'):
        bpy.ops.facewright.track(directory=folder)


def test_choosing_another_model_tracks_a_new_head(mask, tracker, folder):
    bpy.ops.facewright.add_head(model="Mask")
    first = bpy.context.active_object
    bpy.ops.facewright.track(directory=folder, head=first.name, last=2)
    bpy.ops.facewright.track(directory=folder, model=library.BUILTIN, last=2)
    assert bpy.context.active_object != first
    assert tracker.model is api.model_for(None)
