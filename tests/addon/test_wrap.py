"""Wrap My Mesh, and heads on the artist's own mesh."""

import shutil

import bmesh
import bpy
import numpy as np
import pytest

from facewright.addon import jobs, library, patterns
from facewright.addon.fitting.landmark_record import Points, write_points
from facewright.addon.heads import head_of
from facewright.addon.images import face_tiles
from facewright.addon.meshes import read_array
from facewright.addon.models import load
from facewright.addon.record import read_fit, read_record
from facewright.addon.scans import scan_of
from facewright.addon.shaders import picture_of, principled_of
from facewright.addon.surfaces.wrapping import wrap_job
from facewright.core import api
from facewright.core.geometry.mesh import vertex_normals
from facewright.core.models.arkit import ARKIT_NAMES
from tests.addon.animation import action_of, world, world_at
from tests.addon.artists import artists_head, made_of

OPS = bpy.ops.facewright


@pytest.fixture(scope="module")
def saved(_registered, model, tmp_path_factory):
    """A file with the wrapped mesh, mirrored and turned by its object, a scan, and their fit; and its library."""
    folder = tmp_path_factory.mktemp("wrap")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FACEWRIGHT_LIBRARY", str(folder))
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        obj = artists_head(model)
        obj.parent = bpy.data.objects.new("Rig", None)
        bpy.context.scene.collection.objects.link(obj.parent)
        obj.parent.scale, obj.delta_location = (-2, 2, 2), (40, 0, 0)
        obj.rotation_euler, obj.hide_render = (0.4, 1, 2), True
        before = _everything(obj)
        assert OPS.wrap() == {"FINISHED"}
        OPS.add_sample_scan()
        OPS.fit(model=bpy.context.scene.facewright.model)
        assert _everything(obj) == before
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / "studio.blend"), compress=False)
    return folder


@pytest.fixture
def own(saved):
    """The fitted head, as on another machine: the library is empty."""
    bpy.ops.wm.open_mainfile(filepath=str(saved / "studio.blend"))
    return bpy.context.active_object


def _everything(obj):
    keys = [(key.name, read_array(key.points, "co", 3).tobytes()) for key in obj.data.shape_keys.key_blocks]
    corners = read_array(obj.data.loops, "vertex_index", 1, np.int32).tobytes()
    return made_of(obj), keys, corners, obj.data.has_custom_normals, obj.data.users, obj.parent.name


def _added():
    OPS.add_head(model="Studio")
    return bpy.context.active_object


def test_a_fit_is_a_copy_of_the_artists_mesh_on_the_scan(own):
    original = bpy.data.objects["Studio"]
    assert max(face.loop_total for face in own.data.polygons) == 6
    assert made_of(own) == made_of(original)
    assert own.data.shape_keys.key_blocks.keys() == ["Basis", *ARKIT_NAMES, "Scan Residual"]
    assert (own.data.has_custom_normals, own.parent, own.hide_render) == (False, None, False)
    head, scan = head_of(own), api.Scan.of(world(read_fit(own).scan))
    front = head.template.regions["face"] & (vertex_normals(head.neutral, head.template.quads)[:, 2] > 0.8)
    assert np.median([own.data.vertices[int(vertex)].normal.y for vertex in np.flatnonzero(front)]) < -0.8
    gaps = [np.linalg.norm(scan.points - point, axis=1).min() for point in world(own)[front][::10]]
    assert np.median(gaps) < 0.001
    opened = head.keys[head.key_names.index("jawOpen")]
    assert np.abs(opened).max() < 60
    assert opened[head.template.landmarks["lip_lower_outer"], 1] < -10


def test_the_rest_of_the_add_on_works_on_it(own, tracker, folder, tmp_path):
    OPS.track(directory=folder, last=3, head=own.name)
    OPS.track(directory=folder, last=4)  # Track Again
    assert (bpy.context.active_object, tracker.model.name) == (own, "Studio")
    np.testing.assert_allclose(world_at(own, 2), tracker.take.vertices(1), atol=1e-3)
    assert OPS.animate(expression="surprise") == OPS.export(filepath=str(tmp_path / "head.glb")) == {"FINISHED"}
    assert OPS.make_sizes(source="scene", sizes=1, masks=False, preset="respirator") == {"FINISHED"}
    assert made_of(own) == made_of(bpy.data.objects["Studio"])


def test_new_heads_follow_the_original_until_its_faces_change(own):
    original = bpy.data.objects["Studio"]
    as_wrapped = made_of(original)
    original.vertex_groups.new(name="Later")
    assert "Later" in _added().vertex_groups
    editable = bmesh.new()
    editable.from_mesh(original.data)
    editable.faces.sort(key=lambda face: -face.index)
    editable.to_mesh(original.data)
    assert made_of(_added()) == as_wrapped
    bpy.data.objects.remove(original)
    head = _added()
    assert (made_of(head), patterns.in_file()["Studio"].source_agrees) == (as_wrapped, False)
    before = world(head)
    OPS.randomize()
    assert np.abs(world(head) - before).max() > 0.001


def test_the_library_gives_the_mesh_to_another_file(saved, own):
    expected = made_of(bpy.data.objects["Studio"])
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    shutil.copytree(saved / "models", library.user_folder() / "models")
    assert made_of(_added()) == made_of(_added()) == expected
    assert (bpy.data.materials.keys(), len(bpy.data.libraries)) == (["Cornea", "Flesh"], 0)

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    (library.find("Studio").folder / library.PATTERN_FILE).write_text("damaged")
    assert len(head_of(_added()).neutral) == len(expected["groups"][1])


def test_wrapping_again_only_chooses_the_model_and_removing_it_clears_the_file(own):
    bpy.context.scene.facewright.model = library.BUILTIN
    OPS.wrap(object="Studio")
    assert [entry.name for entry in library.entries()] == [bpy.context.scene.facewright.model] == ["Studio"]
    OPS.remove_model(model="Studio")
    assert (library.entries(), len(bpy.data.meshes)) == ([], 3)


def test_a_tracked_head_is_put_on_the_mesh(own, new_head, tracker, folder):
    with pytest.raises(RuntimeError, match="built-in mesh"):
        OPS.put_on_mesh()
    plain = new_head()
    OPS.track(directory=folder, head=plain.name, last=4)
    expected = api.wrapped(tracker.take, load("Studio")).vertices(2)
    with pytest.raises(RuntimeError, match="Wrap your mesh first"):
        OPS.put_on_mesh(model=library.BUILTIN)
    OPS.put_on_mesh()
    twin = bpy.context.active_object
    assert made_of(twin) == made_of(bpy.data.objects["Studio"])
    np.testing.assert_allclose(world_at(twin, 3), expected, atol=2e-5 * np.ptp(expected))
    assert plain.hide_get()
    assert read_record(twin).take.expression == action_of(twin) != action_of(plain)
    OPS.track(directory=folder, last=2)
    assert bpy.context.active_object == twin


def test_a_fitted_head_is_put_on_the_mesh(own):
    scan = bpy.context.view_layer.objects.active = read_fit(own).scan
    expected = api.wrapped(api.fit(scan_of(bpy.context, scan)), load("Studio"))
    OPS.fit()
    OPS.put_on_mesh()
    twin = bpy.context.active_object
    np.testing.assert_allclose(world(twin), expected.vertices, atol=1e-5)
    distances = read_array(twin.data.attributes["Scan Distance mm"].data, "value", 1).ravel()
    np.testing.assert_allclose(distances, np.nan_to_num(expected.distances, nan=-1), atol=1e-4)
    assert (read_fit(twin).scan, OPS.refit()) == (scan, {"FINISHED"})
    np.testing.assert_allclose(world(twin), world(own), atol=1e-5)


def test_a_bake_in_several_tiles_leaves_the_original_and_survives_gltf(own, contents, tmp_path):
    scan, original = read_fit(own).scan, bpy.data.objects["Studio"]
    scan.data.color_attributes.new("Col", "FLOAT_COLOR", "POINT")
    before = made_of(original), len(original.data.materials[0].node_tree.nodes)
    for _ in range(2):
        OPS.bake_texture(size=64, normals=True)
    assert (made_of(original), len(original.data.materials[0].node_tree.nodes)) == before
    assert own.data.materials.keys() == [f"{own.name} Flesh", "Cornea", "Flesh"]  # the last for the teeth
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "baked.blend"))
    before, head = (contents(), bpy.data.images.keys()), bpy.context.active_object
    files = [packed.packed_file.data for packed in picture_of(head.data.materials[0]).image.packed_files]
    triangles = len(head.data.loop_triangles)
    OPS.export(filepath=str(tmp_path / "head.glb"))
    assert ((contents(), bpy.data.images.keys()), len(files), len(bpy.data.images)) == (before, 2, 2)

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "head.glb"))
    mesh = bpy.context.active_object.data
    assert len(mesh.polygons) == triangles
    slots, tiles = read_array(mesh.polygons, "material_index", 1, np.int32).ravel(), face_tiles(mesh, mesh.uv_layers[0])
    for tile, data in zip((1001, 1002), files, strict=True):
        material = mesh.materials[int(np.bincount(slots[tiles == tile]).argmax())]
        assert picture_of(material).image.packed_file.data == data
        assert principled_of(material).inputs["Normal"].is_linked


def test_picked_points_reach_the_core_and_cancelling_leaves_nothing(model, contents, monkeypatch):
    obj, given = artists_head(model), {}
    obj.location = (0, 0, 10)
    write_points(obj, Points.of({"nose_tip": (0, -1, 0), "eye_outer_left": (1, 0, 1), "eye_outer_right": (-1, 0, 1)}))

    def steps(mesh, landmarks):
        given.update(landmarks)
        yield api.Progress(0, "Wrapping")

    monkeypatch.setattr(api, "wrap_steps", steps)
    before = contents()
    jobs.start(job := wrap_job(bpy.context, obj, "", ""))
    job.advance(0)
    OPS.cancel()
    assert (given["nose_tip"].tolist(), contents(), library.entries()) == ([0, -1, 10], before, [])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda obj: obj.modifiers.new("Half", "MIRROR"), "Mirror modifier"),
        (lambda obj: obj.data.clear_geometry(), "not a mesh with faces"),
        (lambda obj: setattr(obj, "scale", (1, 0, 1)), "scaled flat"),
        (lambda obj: None, "No face was found"),
    ],
)
def test_what_cannot_be_wrapped_is_refused(spoil, message, contents):
    bpy.ops.mesh.primitive_uv_sphere_add()
    spoil(bpy.context.active_object)
    before = contents()
    with pytest.raises(RuntimeError, match=message):
        OPS.wrap()
    assert (contents(), library.entries()) == (before, [])


@pytest.mark.parametrize(("key", "value", "message"), [("version", 2, "Update"), ("binding", b"PK", "damaged")])
def test_a_binding_that_cannot_be_read_is_named(own, key, value, message):
    patterns.in_file()["Studio"].obj[patterns.PROPERTY][key] = value
    with pytest.raises(RuntimeError, match=message):
        _added()
