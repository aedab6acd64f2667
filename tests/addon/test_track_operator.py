from types import SimpleNamespace

import bpy
import numpy as np
import pytest

from facewright.addon import jobs
from facewright.addon.actions import curves_of
from facewright.addon.fitting.landmark_record import Points, write_points
from facewright.addon.heads import head_of
from facewright.addon.meshes import new_mesh
from facewright.addon.record import read_record
from facewright.addon.scans import transformed
from facewright.addon.tracking.track import track_job
from facewright.core import api
from facewright.core.formats.ply import write_ply
from facewright.core.models.arkit import ARKIT_NAMES
from tests.addon.animation import world_at

TRIANGLE = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]])


def test_blender_evaluates_what_the_core_tracked(tmp_path, monkeypatch, record_property):
    frames, takes, real = api.sample_frames(40), [], api.track_steps
    for number, index in enumerate((33, 34, 35, 36, 37, 38), 7):
        write_ply(tmp_path / "scans" / f"f{number}.ply", frames.read(index))
    (tmp_path / "scans" / "f9.ply").write_text("broken")

    def observed(*arguments, **named):
        takes.append((yield from real(*arguments, **named)))
        return takes[0]

    monkeypatch.setattr(api, "track_steps", observed)
    assert bpy.ops.facewright.track(directory=str(tmp_path / "scans")) == {"FINISHED"}
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "take.blend"), compress=False)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "take.blend"))

    (take,), head, scene = takes, bpy.context.active_object, bpy.context.scene
    errors = [np.linalg.norm(world_at(head, 1 + frame) - take.vertices(frame), axis=1) for frame in range(6)]
    record_property("mean_and_most_mm", (np.mean(errors), np.max(errors)))
    assert np.max(errors) < 0.01
    assert (head.name, scene.frame_start, scene.frame_end) == ("Head of scans", 1, 6)
    assert [(marker.name, marker.frame) for marker in scene.timeline_markers] == [("Lost: f9", 3)]
    stored = read_record(head).take
    assert (stored.summary.splitlines(), stored.lost[0]["reason"]) == (take.summary(), take.lost[2])
    assert stored.motion == head.animation_data.action
    np.testing.assert_allclose(head_of(head).neutral, take.head.neutral, atol=1e-3)


def test_keys_are_linear_curves_at_the_scans_own_rate(tracker, folder):
    bpy.ops.facewright.track(
        directory=folder, fps=60, first=2, last=10, step=2, smoothing=3, unit="cm", neutral_ends=True
    )
    head = bpy.context.active_object
    assert tracker.names == ("f2", "f4", "f6", "f8", "f10")
    assert tracker.settings == api.TrackSettings(unit="cm", fps=30, smoothing=3, neutral_ends=True)
    keys = head.data.shape_keys
    assert keys.key_blocks.keys() == ["Basis", *ARKIT_NAMES, "Corrective 1", "Corrective 2"]
    assert (keys.key_blocks[-1].slider_min, keys.key_blocks[-1].slider_max) == (-1, 1)
    assert (len(curves_of(keys)), len(curves_of(head))) == (54, 7)
    for curve in [*curves_of(keys), *curves_of(head)]:
        assert [point.co.x for point in curve.keyframe_points] == pytest.approx([1, 1.8, 2.6, 3.4, 4.2])
        assert {point.interpolation for point in curve.keyframe_points} == {"LINEAR"}
    np.testing.assert_allclose(world_at(head, 3.4), tracker.take.vertices(3), atol=1e-3)
    assert bpy.context.scene.frame_end == 5


def test_a_head_that_spins_never_flips(tracker, folder):
    tracker.built["turn"] = 0.9
    bpy.ops.facewright.track(directory=folder, correctives=False)
    head = bpy.context.active_object
    quaternions = np.array([[point.co.y for point in curve.keyframe_points] for curve in curves_of(head)[3:]]).T
    assert (quaternions[1:] * quaternions[:-1]).sum(1) == pytest.approx(np.cos(0.45), abs=1e-5)
    assert tracker.settings.correctives == 0


def test_upright_is_life_size_beside_the_cube(tracker, folder):
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.facewright.track(directory=folder, upright=True, last=5)
    head = bpy.context.active_object
    to_world = np.reshape(read_record(head).take.to_world, (4, 4))
    np.testing.assert_allclose(world_at(head, 3), transformed(to_world, tracker.take.vertices(2)), atol=1e-5)
    np.testing.assert_allclose(head.matrix_world, np.eye(4) + 1.3 * np.eye(4, k=3), atol=1e-4)


def test_tracking_again_replaces_its_own_work_and_no_other(tracker, folder):
    tracker.built["lost"] = (1, 2)
    bpy.ops.facewright.track(directory=folder)
    head, markers = bpy.context.active_object, bpy.context.scene.timeline_markers
    markers.new("Mine", frame=2)
    head.shape_key_add(name="Corrective 3", from_mix=False).value = 0
    mine = head.animation_data.action = head.animation_data.action.copy()
    mine.name = "Mine"

    tracker.built |= {"lost": (4,), "correctives": 3}
    for _ in range(2):
        bpy.ops.facewright.track(directory=folder)
    assert list(bpy.data.objects) == [head]
    assert sorted(bpy.data.actions.keys()) == ["Head of scans Expression", "Head of scans Motion", "Mine"]
    assert mine.use_fake_user
    assert sorted(marker.name for marker in markers) == ["Lost: f5", "Mine"]
    added = head.data.shape_keys.key_blocks.keys()[53:]
    assert added == ["Corrective 3", "Corrective 1", "Corrective 2", "Corrective 3.001"]
    np.testing.assert_allclose(world_at(head, 4), tracker.take.vertices(3), atol=1e-3)


def test_an_earlier_take_with_a_fake_user_stays_whole(tracker, folder):
    bpy.ops.facewright.track(directory=folder)
    keys = bpy.context.active_object.data.shape_keys
    kept = keys.animation_data.action
    kept.use_fake_user = True
    bpy.ops.facewright.track(directory=folder)
    assert keys.animation_data.action != kept
    keys.animation_data.action = kept
    assert len(curves_of(keys)) == 54


def test_onto_a_fitted_head_with_an_awkward_name(head, tracker, folder):
    head.name = 'Zoë "a\\b"]'
    head.keyframe_insert("location")
    mine, objects = head.animation_data.action, set(bpy.data.objects)
    bpy.context.view_layer.objects.active = bpy.data.objects["Simulated Scan"]
    bpy.ops.facewright.track(directory=folder, head=head.name)
    assert (bpy.context.active_object, set(bpy.data.objects)) == (head, objects)
    assert head.data.shape_keys.key_blocks["Scan Residual"].value == 0
    assert mine.use_fake_user
    assert bpy.context.scene.frame_end == 250
    assert read_record(head).fit.scan.name == "Simulated Scan"
    np.testing.assert_allclose(world_at(head, 2), tracker.take.vertices(1), atol=1e-3)


def triangle(name, collection):
    obj = bpy.data.objects.new(name, new_mesh(name, TRIANGLE, np.array([[0, 1, 2]])))
    collection.objects.link(obj)
    return obj


@pytest.mark.parametrize("hidden", ["no", "objects", "collection"])
def test_a_collection_is_read_in_natural_order_and_world_space(tracker, hidden):
    scans = bpy.data.collections.new("Scans")
    bpy.context.scene.collection.children.link(scans)
    bpy.context.view_layer.layer_collection.children["Scans"].exclude = hidden == "collection"
    parent = bpy.data.objects.new("Parent", None)
    scans.objects.link(parent)
    parent.location.x = 100
    for number in (10, 1, 2):
        obj = triangle(f"s{number}", scans)
        obj.hide_viewport, obj.parent, obj.location.x = hidden == "objects", parent, number
    bpy.ops.facewright.track(collection="Scans")
    assert tracker.names == ("s1", "s2", "s10")
    assert [scan.points[0, 0] for scan in tracker.scans] == [101, 102, 110]


def test_a_mirrored_scan_is_tracked_with_its_points_and_without_what_it_ignores(tracker, tmp_path):
    points = np.r_[np.eye(3), -np.eye(3), np.eye(3) + 1]
    scan = bpy.data.objects.new("Scan", new_mesh("Scan", points, np.arange(9).reshape(3, 3)))
    bpy.context.scene.collection.objects.link(scan)
    scan.scale.x, scan.facewright_ignore = -1, "Hair"
    scan.vertex_groups.new(name="Hair").add([0, 1, 2], 1, "REPLACE")
    names = ("nose_tip", "eye_outer_left", "eye_outer_right")
    places = dict(zip(names, np.array([[0.6, 0.3, 0.1], [0.1, 0.7, 0.2], [0.2, 0, 0.8]]) + 1, strict=True))
    write_points(scan, Points.of(places))
    for frame in (1, 2):
        scan.location.z = 10 * frame
        scan.keyframe_insert("location", frame=frame)
    api.write_landmarks(tmp_path / "marks.wrap.json", places, api.Scan.of(points, np.arange(9).reshape(3, 3)))
    for path in ("", str(tmp_path / "marks.wrap.json")):
        bpy.ops.facewright.track(object="Scan", first=2, last=2, landmarks=path)
        assert len(tracker.scans[0].points) == 6
        for name, place in places.items():
            np.testing.assert_allclose(tracker.landmarks[name], place * [-1, 1, 1] + [0, 0, 20], atol=1e-4)


@pytest.fixture(params=["abc", "usdc"])
def cached(tmp_path, request):
    """An object that an Alembic or USD cache deforms, so that its first point is at x = the frame."""
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = 11, 18
    obj = triangle("Cached", scene.collection)
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data[0].co.x = 100
    for frame in range(11, 19):
        key.value = frame / 100
        key.keyframe_insert("value", frame=frame)
    path, alembic = str(tmp_path / f"cache.{request.param}"), request.param == "abc"
    if alembic:
        bpy.ops.wm.alembic_export(filepath=path)
    else:
        bpy.ops.wm.usd_export(filepath=path, export_animation=True, export_shapekeys=False)
    bpy.data.objects.remove(obj)
    (bpy.ops.wm.alembic_import if alembic else bpy.ops.wm.usd_import)(filepath=path)
    scene.frame_set(14)
    return next(obj for obj in scene.objects if obj.type == "MESH")


def test_a_cache_is_tracked_at_its_own_frames(tracker, cached):
    bpy.ops.facewright.track(object=cached.name, first=2, step=3)
    scene = bpy.context.scene
    assert [scan.points[0, 0] for scan in tracker.scans] == pytest.approx([12, 15, 18])
    assert (scene.frame_current, scene.frame_start, scene.frame_end) == (14, 11, 18)
    np.testing.assert_allclose(world_at(bpy.context.active_object, 15), tracker.take.vertices(1), atol=1e-3)


def paused_job(**options):
    """bpy without a window delivers no events, so take the modal operator's steps here."""
    defaults = {p.identifier: getattr(p, "default", None) for p in bpy.ops.facewright.track.get_rna_type().properties}
    job = track_job(bpy.context, SimpleNamespace(**defaults | options))
    jobs.start(job)
    for _ in range(6):
        job.advance(0)
    bpy.ops.facewright.cancel()
    assert job.paused
    return job


def test_discarding_leaves_the_scene_and_its_time(tracker, cached, contents):
    bpy.context.view_layer.objects.active = cached
    before = contents()
    paused_job(object=cached.name)
    bpy.ops.facewright.cancel(discard=True)
    assert (contents(), bpy.context.scene.frame_current, jobs.state.job) == (before, 14, None)


@pytest.mark.parametrize(("keep", "frames"), [(True, 3), (False, 11)])
def test_a_paused_job_keeps_what_is_done_or_goes_on(tracker, folder, keep, frames):
    job = paused_job(directory=folder)
    bpy.ops.facewright.resume(keep=keep)
    assert not job.paused
    job.advance(float("inf"))
    job.write(bpy.context, job.result)
    assert bpy.context.scene.frame_end == frames


def test_the_take_arrives_though_its_head_was_spoiled_meanwhile(head, tracker, folder):
    job = paused_job(directory=folder, head=head.name)
    head.shape_key_clear()
    job.advance(float("inf"))
    job.write(bpy.context, job.result)
    assert bpy.context.active_object != head
    np.testing.assert_allclose(world_at(bpy.context.active_object, 2), tracker.take.vertices(1), atol=1e-3)


def test_bad_input_is_named_and_changes_nothing(folder, contents):
    bpy.ops.mesh.primitive_cube_add()
    bpy.data.collections.new("Empty")
    triangle("Disabled", bpy.context.scene.collection).hide_viewport = True
    before = contents()
    for options, message in [
        ({}, "one sequence"),
        ({"directory": folder, "object": "Cube"}, "one sequence"),
        ({"directory": folder + "-absent"}, "Choose a folder"),
        ({"directory": folder, "first": 12}, "none of the 11 frames"),
        ({"directory": folder, "head": "Cube"}, "Select a head"),
        ({"collection": "Absent"}, 'no collection called "Absent"'),
        ({"collection": "Empty"}, "holds no scans"),
        ({"object": "Disabled"}, "is disabled"),
    ]:
        with pytest.raises(RuntimeError, match=message) as raised:
            bpy.ops.facewright.track(**options)
        assert "Traceback" not in str(raised.value)
        assert contents() == before


def test_the_quality_reaches_the_tracker(tracker, folder):
    for quality, preview in (({}, False), ({"quality": "preview"}, True)):
        bpy.ops.facewright.track(directory=folder, **quality)
        assert tracker.settings.preview is preview


def test_wraps_points_lie_on_the_first_tracked_scan(tracker, folder, tmp_path):
    (tmp_path / "scans" / "f2.obj").write_text("v 0 0 0\nv 4 0 0\nv 0 4 0\nv 0 0 4\nf 1 2 3\nf 1 2 4\nf 2 3 4")
    (tmp_path / "points.json").write_text('{"nose_tip": [2, 0.25, 0.5]}')
    bpy.ops.facewright.track(directory=folder, first=2, landmarks=str(tmp_path / "points.json"))
    np.testing.assert_allclose(np.sort(tracker.landmarks["nose_tip"]), [1, 1, 2])
