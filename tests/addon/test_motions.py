"""The motion library, and recognition."""

import bpy
import numpy as np
import pytest

import facewright
from facewright.addon.actions import key_curves
from facewright.addon.expressing import motion_library, motions
from facewright.addon.heads import head_of
from facewright.addon.record import read_note, read_record
from facewright.core import api
from tests.addon.animation import action_of, weights, weights_at, world_at


@pytest.fixture(scope="module")
def starter():
    return api.motion_library()


def assert_plays(head, motion):
    for index in range(0, len(motion.times), 17):
        np.testing.assert_allclose(weights_at(head, 1 + 24 * motion.times[index]), motion.weights[index], atol=1e-4)


def test_animate_plays_the_nearest_subject_on_the_heads_own_face_without_the_add_on(head, fitted, starter, tmp_path):
    bpy.ops.facewright.animate(expression="Sad", strength=0.5)
    motion = starter.nearest(fitted.fit.head, "sadness").motion.scaled(0.5)
    assert weights(head).max() > 0.2  # the playhead went to where there is something to see
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "sad.blend"), compress=False)
    facewright.unregister()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "sad.blend"))
        shown = world_at(bpy.context.active_object, 25)
    finally:
        facewright.register()
    np.testing.assert_allclose(shown, api.played(motion, fitted.fit, 24).vertices(24), atol=1e-3)


def test_earlier_actions_stay_and_a_failure_changes_nothing(new_head, contents):
    head = new_head()
    bpy.ops.facewright.animate()
    first = action_of(head)
    bpy.ops.facewright.animate()
    assert (first.use_fake_user, first == action_of(head)) == (True, False)
    before = contents()
    for operator, more in ((bpy.ops.facewright.animate, {}), (bpy.ops.facewright.new_motion, {"new_face": True})):
        with pytest.raises(RuntimeError, match="no motion called"):
            operator(expression="glee", **more)
    assert contents() == before


def test_randomize_is_seeded_and_sliders_reshape_its_action_unless_that_was_edited(new_head, starter):
    head = new_head()
    bpy.ops.facewright.new_motion(expression="fear", seed=0)
    assert_plays(head, starter.motion("fear"))
    bpy.ops.facewright.new_motion(expression="fear")
    assert_plays(head, starter.motion("fear", seed=1))
    head.facewright_express.components[0] = 2
    assert_plays(head, starter.motion("fear", [2], seed=1))
    assert len(bpy.data.actions) == 2

    edited, curve = action_of(head), key_curves(head)["jawOpen"]
    curve.keyframe_points[3].co.y = 0.75
    head.facewright_express.components[0] = -1
    assert_plays(head, starter.motion("fear", [-1], seed=1))
    assert (edited.use_fake_user, curve.keyframe_points[3].co.y, len(bpy.data.actions)) == (True, 0.75, 3)


def test_a_new_face_needs_no_head(starter):
    with pytest.raises(RuntimeError, match="Select a head"):
        bpy.ops.facewright.new_motion()
    bpy.ops.facewright.new_motion(new_face=True, seed=5)
    head = bpy.context.active_object
    np.testing.assert_allclose(head_of(head).identity, starter.identity(seed=5))
    assert read_note(head.data.shape_keys)["seed"] == 5
    assert_plays(head, starter.motion("happiness", seed=5))


def test_a_take_joins_the_library_under_any_text_and_overwrites_none(new_head):
    head, person, label = new_head(), '../"Zoë" [1]', "_wry/grin: 2."
    bpy.ops.facewright.animate(expression="disgust")
    performed = weights_at(head, 25)
    for _ in range(2):
        bpy.ops.facewright.add_motion(person=person, label=label)
    with pytest.raises(RuntimeError, match="a person and a label"):
        bpy.ops.facewright.add_motion(person=person)
    assert motions.labels()[label] == 2
    assert [entry.subject for entry in api.finish(motion_library.load_steps()).performances(label)] == [person] * 2
    other = new_head("Other")
    bpy.ops.facewright.animate(expression=label)
    np.testing.assert_allclose(weights_at(other, 25), performed, atol=1e-5)


def test_a_pose_and_a_take_are_recognized_and_only_own_markers_are_replaced(new_head):
    head, markers = new_head(), bpy.context.scene.timeline_markers
    head.facewright_express.surprise = 0.8
    bpy.ops.facewright.recognize()
    found = read_record(head).recognition
    assert (found.labels[0], sum(found.likelihoods)) == ("surprise", pytest.approx(1))

    markers.new("anger", frame=200)
    for label in ("anger", "happiness"):
        bpy.ops.facewright.animate(expression=label)
        bpy.ops.facewright.recognize(markers=True)
        assert read_record(head).recognition.labels[0] == label
    assert [marker.name for marker in markers] == ["anger", "happiness"]
    assert weights_at(head, markers["happiness"].frame).max() > 0.3
    bpy.context.scene.frame_set(1)
    bpy.ops.facewright.recognize(pose=True)
    assert (read_record(head).recognition.labels[0], len(markers)) == ("neutral", 2)
