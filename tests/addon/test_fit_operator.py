import json

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

from facewright.addon import jobs
from facewright.addon.meshes import TO_BLENDER, read_array
from facewright.addon.record import read_fit
from facewright.addon.scans import scan_of
from facewright.core import api
from facewright.core.fitting.colours import distance_colours
from facewright.core.formats.quality import quality_presets
from facewright.core.models.arkit import ARKIT_NAMES


def world(obj):
    return scan_of(bpy.context, obj).points


def test_the_head_is_the_result_of_the_public_api(head, fitted):
    np.testing.assert_allclose(world(head), fitted.fit.vertices, atol=1e-3)
    keys = head.data.shape_keys.key_blocks
    assert keys.keys() == ["Basis", *ARKIT_NAMES, "Scan Residual"]
    np.testing.assert_allclose([key.value for key in keys[1:]], [*fitted.fit.weights, 1], atol=1e-6)
    assert {(key.slider_min, key.slider_max) for key in keys[1:]} == {(0, 1)}
    assert read_fit(head).unit == "cm"


def test_the_head_is_selected_alone_beside_an_unchanged_scan(head, fitted):
    scan = bpy.data.objects["Simulated Scan"]
    assert head.name == "Head of Simulated Scan"
    assert bpy.context.selected_objects == [head]
    assert head.users_collection == scan.users_collection == (bpy.data.collections["Scans"],)
    assert (scan.visible_get(), scan.parent.name, tuple(scan.scale)) == (True, "Parent", (-2, 0.5, 1))
    np.testing.assert_array_equal(world(scan), fitted.scan.points)


def test_without_its_transform_the_neutral_head_is_upright_at_life_size(head, model):
    head.matrix_world = Matrix()
    bpy.ops.facewright.neutral()
    points = {name: world(head)[model.template.landmarks[name]] for name in ("nose_tip", "head_top", "menton")}
    assert 0.19 < points["head_top"][2] - points["menton"][2] < 0.27
    assert points["nose_tip"][1] == pytest.approx(world(head)[:, 1].min(), abs=0.003)


def test_the_mesh_is_ready_to_use(head, model):
    mesh, template = head.data, model.template
    assert not mesh.validate()
    assert {(face.loop_total, face.use_smooth) for face in mesh.polygons} == {(4, True)}
    uvs = read_array(mesh.uv_layers.active.uv, "vector", 2)
    np.testing.assert_allclose(uvs, template.uvs[template.quad_uvs.ravel()], atol=1e-6)
    assert head.vertex_groups.keys() == list(template.regions)
    lips = head.vertex_groups["lips"].index
    assert [lips in [g.group for g in vertex.groups] for vertex in mesh.vertices] == template.regions["lips"].tolist()
    expected = {"scalp": "Skin", "eyeball_left": "Eyes Iris Pupil", "teeth_lower": "Teeth", "tongue": "Mouth"}
    for region, names in expected.items():
        faces = np.flatnonzero(template.regions[region][template.quads].all(1))
        found = {mesh.materials[mesh.polygons[face].material_index].name for face in faces}
        assert found == {f"Facewright {name}" for name in names.split()}
    pupils = [face for face in mesh.polygons if mesh.materials[face.material_index].name == "Facewright Pupil"]
    assert max(face.normal.y for face in pupils) < -0.95
    irises = [face for face in mesh.polygons if mesh.materials[face.material_index].name == "Facewright Iris"]
    assert (len(pupils), len(irises)) == (2 * 4, 2 * 32)  # whole loops: a missing face would be a notch


def test_distances_are_stored_as_colours_and_millimetres(head, fitted):
    colours = head.data.color_attributes.active_color
    assert colours.name == "Scan Distance"
    expected = fitted.fit.distances
    np.testing.assert_allclose(read_array(colours.data, "color_srgb", 4)[:, :3], distance_colours(expected), atol=0.005)
    values = read_array(head.data.attributes["Scan Distance mm"].data, "value", 1).ravel()
    np.testing.assert_allclose(values, np.where(np.isnan(expected), -1, expected), atol=1e-5)


def test_neutral_and_match_scan(head, fitted):
    bpy.ops.facewright.neutral()
    np.testing.assert_allclose(world(head), fitted.fit.placement(fitted.fit.head.neutral), atol=1e-3)
    head.data.shape_keys.key_blocks["tongueOut"].value = 1
    bpy.ops.facewright.match_scan()
    np.testing.assert_allclose(world(head), fitted.fit.vertices, atol=1e-3)


def test_quality_unit_and_landmarks_reach_the_fit_and_undo_takes_one_step(head, fitted, tmp_path, contents):
    scan = bpy.context.view_layer.objects.active = bpy.data.objects["Simulated Scan"]
    names = ("eye_outer_right", "eye_outer_left", "nose_tip", "mouth_corner_left", "mouth_corner_right")
    landmarks = {name: fitted.fit.landmarks[name] for name in names}
    local = {name: list(scan.matrix_world.inverted() @ Vector(point)) for name, point in landmarks.items()}
    (tmp_path / "points.json").write_text(json.dumps(local))
    bpy.ops.ed.undo_push()
    before = contents()

    bpy.ops.facewright.fit("EXEC_DEFAULT", True, quality="draft", unit="cm", landmarks=str(tmp_path / "points.json"))
    settings = api.FitSettings(unit="cm", **quality_presets()["draft"]["settings"])
    expected = api.fit(fitted.scan, settings, landmarks=landmarks)
    second = bpy.context.active_object
    assert np.abs(world(second) - expected.vertices).mean() < 0.005  # the file's points went through float32
    assert not read_fit(second).unit_guessed
    assert list(second.data.materials) == list(head.data.materials)

    bpy.ops.ed.undo()
    assert contents() == before


def test_the_default_cube_is_refused_and_nothing_changes(contents):
    bpy.ops.mesh.primitive_cube_add(enter_editmode=True)
    before = contents()
    with pytest.raises(RuntimeError, match="face") as raised:
        bpy.ops.facewright.fit()
    assert str(raised.value).strip() == f"Error: {jobs.state.error}"
    assert contents() == before
    assert bpy.ops.facewright.fit.poll()


def test_a_missing_landmark_file_is_named(sample, tmp_path):
    with pytest.raises(RuntimeError, match=r"absent\.txt") as raised:
        bpy.ops.facewright.fit(landmarks=str(tmp_path / "absent.txt"))
    assert "Traceback" not in str(raised.value)


def test_a_disabled_button_says_why():
    with pytest.raises(RuntimeError, match="Select a face scan"):
        bpy.ops.facewright.fit()
    bpy.ops.object.camera_add()
    with pytest.raises(RuntimeError, match="not a mesh or a point cloud"):
        bpy.ops.facewright.fit()


def test_the_sample_is_in_metres_outside_the_default_cube():
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.facewright.add_sample_scan()
    obj = bpy.context.active_object
    assert bpy.context.selected_objects == [obj]
    np.testing.assert_allclose(world(obj) - obj.location, TO_BLENDER(api.sample_scan().points), atol=1e-6)
    assert world(obj)[:, 0].min() > 1
    view = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D").spaces.active.region_3d
    assert (view.view_location - obj.location).length < 0.15


def test_hiding_the_scan_and_showing_distance_can_be_switched_back(head):
    scan = bpy.data.objects["Simulated Scan"]
    area = next(area for area in bpy.context.window_manager.windows[0].screen.areas if area.type == "VIEW_3D")
    shading = area.spaces.active.shading
    shading.color_type = "RANDOM"
    for expected in ((False, "VERTEX", True), (True, "RANDOM", False)):
        with bpy.context.temp_override(window=bpy.context.window_manager.windows[0], area=area):
            bpy.ops.facewright.toggle_scan()
            bpy.ops.facewright.toggle_distance()
        assert (scan.visible_get(), shading.color_type, head.show_in_front) == expected
