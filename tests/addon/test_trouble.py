"""Trouble that users of similar add-ons report. The table in docs/development.md has the rest."""

import bpy
import numpy as np
import pytest

from facewright.addon.actions import curves_of
from facewright.addon.scans import scan_of
from tests.addon.animation import world_at


def test_a_scan_that_only_its_modifier_and_uneven_parent_make_a_face(sample, model):
    truth = scan_of(bpy.context, sample).points
    sample.data.transform(np.diag([1, 1, 0.4, 1]))
    sample.parent = bpy.data.objects.new("Parent", None)
    bpy.context.scene.collection.objects.link(sample.parent)
    sample.parent.scale = (-1, 1, 2.5)
    sample.location.z /= 2.5
    lift = sample.modifiers.new("Lift", "DISPLACE")
    lift.direction, lift.mid_level, lift.strength = "Y", 0, 0.3
    assert bpy.ops.facewright.fit() == {"FINISHED"}
    head = scan_of(bpy.context, bpy.context.active_object)
    nose = head.points[model.template.landmarks["nose_tip"]]
    np.testing.assert_allclose(nose, truth[truth[:, 1].argmin()] * [-1, 1, 1] + [0, 0.3, 0], atol=0.005)
    a, b, c = head.points[head.triangles[(head.triangles == model.template.landmarks["nose_tip"]).any(1)].T]
    assert np.cross(b - a, c - a)[:, 1].max() < 0  # the nose faces outwards


@pytest.mark.parametrize("kind", ["plane", "circle", "torus"])
def test_a_mesh_that_is_no_face_gives_a_message(kind, contents):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")()
    before = contents()
    with pytest.raises(RuntimeError, match="face") as raised:
        bpy.ops.facewright.fit()
    assert "Traceback" not in str(raised.value)
    assert contents() == before


def test_a_thousand_frames_arrive_in_order(tracker, tmp_path):
    for number in range(1000):
        (tmp_path / f"f{number}.{'OBJ' if number % 2 else 'obj'}").write_text(f"v {number} 0 0")
    (tmp_path / "f0.mtl").write_text("newmtl skin")
    assert bpy.ops.facewright.track(directory=str(tmp_path), fps=24) == {"FINISHED"}
    assert [scan.points[0, 0] for scan in tracker.scans] == list(range(1000))
    np.testing.assert_allclose(world_at(bpy.context.active_object, 1000), tracker.take.vertices(999), atol=1e-3)


def test_30_rows_a_second_in_sixtieths_are_keyed_evenly_and_a_rolled_lip_turns_nothing(new_head, tmp_path):
    rows = "".join(f"10:00:{row // 30:02}:{row % 30 * 2:02}.000,{row % 2}\n" for row in range(60))
    (tmp_path / "a.csv").write_text(f"Timecode,MouthRollLower\n{rows}")
    head, bpy.context.scene.render.fps = new_head(), 30
    rest = np.array(head.matrix_world)
    bpy.ops.facewright.import_take(filepath=str(tmp_path / "a.csv"))
    (curve,) = (one for one in curves_of(head.data.shape_keys) if "mouthRollLower" in one.data_path)
    expected = [[1 + row, row % 2] for row in range(60)]
    np.testing.assert_allclose([point.co for point in curve.keyframe_points], expected, atol=1e-3)
    bpy.context.scene.frame_set(2)
    np.testing.assert_allclose(head.matrix_world, rest, atol=1e-6)
