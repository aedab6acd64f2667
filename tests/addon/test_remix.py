"""Reading takes back, and transferring, importing, retiming and averaging them."""

import csv
from dataclasses import replace

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facewright.addon.actions import key_curves
from facewright.addon.meshes import TO_BLENDER
from facewright.addon.readback import clip_of
from facewright.addon.record import read_record
from facewright.core import api
from facewright.core.models.arkit import ARKIT_NAMES
from facewright.core.synthesis.motions import NECK
from tests.addon.animation import action_of, weights_at, world_at
from tests.formats.takes import built_take

JAW = ARKIT_NAMES.index("jawOpen")


def key_jaw(head, values):
    key = head.data.shape_keys.key_blocks["jawOpen"]
    for frame, key.value in values.items():
        key.keyframe_insert("value", frame=frame)


@pytest.fixture
def tracked(tracker, folder):
    bpy.ops.facewright.track(directory=folder, fps=30)
    return bpy.context.active_object


def test_a_take_is_read_back_at_its_own_rate_with_the_artists_edits(tracked, tracker):
    key_curves(tracked)["jawOpen"].keyframe_points[4].co.y = 0.125
    clip, expected = clip_of(bpy.context.scene, tracked), np.array(tracker.take.weights)
    expected[4, JAW] = 0.125
    assert (clip.take.fps, clip.correctives) == (pytest.approx(30), ["Corrective 1", "Corrective 2"])
    np.testing.assert_allclose(clip.take.weights, expected, atol=1e-5)
    np.testing.assert_allclose(clip.take.vertices(7), tracker.take.vertices(7), atol=1e-3)


def test_retiming_carries_motion_and_correctives_and_tracking_again_keeps_it(tracked, tracker, folder):
    earlier = action_of(tracked)
    bpy.ops.facewright.retime(duration=1)
    retimed, made = api.retimed(tracker.take, duration=1), action_of(tracked)
    np.testing.assert_allclose(world_at(tracked, 13), retimed.vertices(15), atol=2e-3)
    assert (earlier.use_fake_user, len(tracked.data.shape_keys.key_blocks)) == (True, 55)
    bpy.ops.facewright.track(directory=folder)
    assert made.use_fake_user


def test_takes_of_uneven_pace_are_retimed_and_averaged(new_head):
    slow = new_head("Slow")
    key_jaw(slow, {1: 0, 41: 0.8, 49: 0})
    quick = new_head("Quick")
    key_jaw(quick, {1: 0, 5: 0.4, 25: 0})
    assert not bpy.ops.facewright.average.poll()
    mean = new_head("Mean")
    slow.select_set(True)
    quick.select_set(True)
    bpy.ops.facewright.average()
    assert weights_at(mean, 23)[JAW] == pytest.approx(0.6, abs=0.02)
    bpy.context.view_layer.objects.active = quick
    bpy.ops.facewright.retime(like="Slow")
    assert weights_at(quick, 41)[JAW] == pytest.approx(0.4, abs=0.01)


def test_transfer_scales_the_expression_and_turns_the_head_about_its_own_neck(tracked, tracker, new_head):
    head = new_head()
    head.location, head.rotation_euler = (1, 2, 3), (0, 0, 1)
    bpy.context.view_layer.update()
    rest = np.array(head.matrix_world)
    for _ in range(2):  # the second must start from where the head stood before the first
        bpy.ops.facewright.transfer(source=tracked.name, strength=0.5)
    expected = api.played(api.Motion.of(tracker.take).scaled(0.5), tracker.take.head)
    placed = TO_BLENDER(expected.vertices(10)) @ rest[:3, :3].T + rest[:3, 3]
    np.testing.assert_allclose(world_at(head, 9), placed, atol=1e-5)

    still = new_head("Still")
    bpy.ops.facewright.transfer(source=tracked.name, head_motion=False)
    assert still.animation_data is None


@pytest.mark.filterwarnings("error")
def test_a_made_take_file_brings_its_head_or_plays_on_the_active_one(mean_head, new_head, tmp_path):
    take, path = replace(built_take(mean_head, fps=24), errors=np.full(5, np.nan)), str(tmp_path / "made.npz")
    api.write_take(path, take)
    bpy.ops.facewright.import_take(filepath=path)
    own = bpy.context.active_object
    assert (len(read_record(own).take.correctives), bpy.context.scene.frame_end) == (2, 5)
    other = new_head()
    bpy.ops.facewright.import_take(filepath=path)
    for head in (own, other):
        np.testing.assert_allclose(weights_at(head, 4), take.weights[3], atol=1e-6)


def test_a_recording_turns_head_and_eyes_and_goes_past_1(new_head, contents, tmp_path):
    path = tmp_path / 'take "1".csv'
    path.write_text("Timecode,JawOpen,HeadYaw,LeftEyePitch\n10:00:00:00.000,0,0,0\n10:00:01:30.000,1.25,0.5,0.3\n")
    with pytest.raises(RuntimeError, match="holds no head"):
        bpy.ops.facewright.import_take(filepath=str(path))
    head, render = new_head(), bpy.context.scene.render
    render.fps, render.fps_base = 30, 1.001
    bpy.ops.facewright.import_take(filepath=str(path))
    shown = weights_at(head, 1 + 1.5 * 30 / 1.001)
    assert shown[[JAW, ARKIT_NAMES.index("eyeLookDownLeft")]] == pytest.approx([1.25, 0.3 / 0.611], abs=1e-4)
    assert tuple(head.matrix_world.to_euler()) == pytest.approx((0, 0, -0.5), abs=1e-4)
    np.testing.assert_allclose(np.array(head.matrix_world) @ [*TO_BLENDER(NECK), 1], [*TO_BLENDER(NECK), 1], atol=1e-5)

    path.write_text("a,b\n1,2\n")
    before = contents()
    with pytest.raises(RuntimeError, match="ARKit"):
        bpy.ops.facewright.import_take(filepath=str(path))
    assert contents() == before


@pytest.mark.parametrize(
    ("name", "seconds", "fps", "base"), [("short", 5.453, 24, 1), ("range-of-motion", 134.382, 30, 1.001)]
)
def test_real_recordings_play_with_their_true_duration_and_values(test_data, new_head, name, seconds, fps, base):
    path, head, scene = test_data / "livelink" / f"{name}.csv", new_head(), bpy.context.scene
    scene.render.fps, scene.render.fps_base = fps, base
    bpy.ops.facewright.import_take(filepath=str(path))
    first, last = action_of(head).frame_range
    assert ((last - first) * base / fps, scene.frame_end) == (pytest.approx(seconds, abs=1e-3), np.ceil(last))

    rows = list(csv.DictReader(path.read_text().splitlines()))
    times = np.array([row["Timecode"].split(":") for row in rows], float) @ [3600, 60, 1, 1 / 60]
    values = np.array([[row[key[0].upper() + key[1:]] for key in ARKIT_NAMES] for row in rows], float)
    for index in (0, values.max(1).argmax(), len(rows) // 2, -1):
        frame = 1 + (times[index] - times[0]) * fps / base
        np.testing.assert_allclose(weights_at(head, frame), values[index], atol=1e-3)
        yaw, pitch, roll = (float(rows[index][f"Head{angle}"]) for angle in ("Yaw", "Pitch", "Roll"))
        turn = (
            TO_BLENDER.rotation @ Rotation.from_euler("YXZ", [-yaw, pitch, -roll]).as_matrix() @ TO_BLENDER.rotation.T
        )
        np.testing.assert_allclose(np.array(head.matrix_world)[:3, :3], turn, atol=1e-3)
