"""The expression sliders, saved expressions, and morphs."""

import bpy
import numpy as np
import pytest

from facewright.addon import expressions, library, previews
from facewright.addon.meshes import TO_BLENDER, new_mesh
from facewright.addon.record import RESIDUAL_KEY, read_fit, read_record
from facewright.core import api
from tests.addon.animation import action_of, weights, weights_at, world, world_at
from tests.formats.takes import built_take

AWKWARD = 'a "b" /\\ [c]\' é'


def mix(**amounts):
    return api.Pose.of(api.mixed(amounts, api.expressions())).weights


def test_sliders_mix_from_neutral_and_leave_the_artists_keys(head):
    scanned, mine = world(head), head.shape_key_add(name="Mine", from_mix=False)
    mine.value = 0.5
    head.facewright_express.happiness, head.facewright_express.oh = 0.6, 0.5
    np.testing.assert_allclose(weights(head), mix(happiness=0.6, oh=0.5), atol=1e-6)
    assert (head.data.shape_keys.key_blocks[RESIDUAL_KEY].value, mine.value) == (0, 0.5)
    bpy.ops.facewright.match_scan()
    assert head.facewright_express.happiness == 0
    np.testing.assert_allclose(world(head), scanned, atol=1e-4)


def test_on_an_animated_head_a_preview_lasts_until_the_frame_changes(head):
    bpy.ops.facewright.morph(start="current")
    bpy.ops.facewright.animate()
    animated = world_at(head, 20)
    head.facewright_express.anger = 1
    np.testing.assert_allclose(weights(head), mix(anger=1), atol=1e-6)
    for preview in (bpy.ops.facewright.match_scan, lambda: setattr(head.facewright_express, "morph", 0.1)):
        preview()
        world_at(head, 21)
        np.testing.assert_allclose(world_at(head, 20), animated, atol=1e-5)


def test_an_expression_is_saved_once_gets_a_slider_and_is_removed(new_head):
    head = new_head()
    with pytest.raises(RuntimeError, match="neutral"):
        bpy.ops.facewright.save_expression(name=AWKWARD)
    head.facewright_express.fear = 0.5
    bpy.ops.facewright.save_expression(name=AWKWARD)
    for name, cause in {AWKWARD.upper(): "already", "Happiness": "already", " ": "no name"}.items():
        with pytest.raises(RuntimeError, match=cause):
            bpy.ops.facewright.save_expression(name=name)
    other = new_head("Other")
    setattr(other.facewright_express, previews.slider_of(AWKWARD), 0.5)
    np.testing.assert_allclose(weights(other), mix(fear=0.25), atol=1e-4)
    bpy.ops.facewright.remove_expression(name=AWKWARD)
    other.facewright_express.anger = 1
    np.testing.assert_allclose(weights(other), mix(anger=1), atol=1e-6)
    with pytest.raises(RuntimeError, match="no expression"):
        bpy.ops.facewright.remove_expression(name="anger")


def test_a_damaged_file_of_expressions_is_not_overwritten_and_the_presets_work(new_head):
    head, path = new_head(), library.user_folder() / "expressions.json"
    path.write_text("{ half")
    head.facewright_express.anger = 1
    np.testing.assert_allclose(weights(head), mix(anger=1), atol=1e-6)
    with pytest.raises(RuntimeError, match="Cannot read"):
        bpy.ops.facewright.save_expression(name="Mine")
    assert (path.read_text(), "Mine" in expressions.known()) == ("{ half", False)


def test_a_pose_becomes_a_shape_key_that_retiming_carries(head):
    posed = world(head)
    bpy.ops.facewright.bake_key(name=AWKWARD)
    bpy.ops.facewright.neutral()
    key = head.data.shape_keys.key_blocks[AWKWARD]
    for frame, key.value in ((1, 0), (10, 1)):
        key.keyframe_insert("value", frame=frame)
    bpy.ops.facewright.retime(duration=1)
    np.testing.assert_allclose(world_at(head, 25), posed, atol=1e-4)


def test_a_morphs_slider_and_bake_have_its_two_ends_and_outlast_the_next_morph(head):
    scanned = world(head)
    head.facewright_express.surprise = 1
    surprised = world(head)
    bpy.ops.facewright.match_scan()
    bpy.ops.facewright.morph(start="current", end_expression="surprise")
    np.testing.assert_allclose(world(head), scanned, atol=1e-4)
    head.facewright_express.morph = 0.25
    np.testing.assert_allclose(world(head), 0.75 * scanned + 0.25 * surprised, atol=1e-4)

    bpy.ops.facewright.bake_morph(frames=5, easing="linear")
    bpy.ops.facewright.bake_morph(frames=11, easing="in")
    assert read_record(head).played.details == ["Detail 1"]
    assert sum("Morph" in action.name for action in bpy.data.actions) == 2
    bpy.ops.facewright.morph()
    assert head.data.shape_keys.key_blocks.keys()[53:] == [RESIDUAL_KEY, "Detail 1"]
    for frame, share in {6: 0.25, 1: 0, 11: 1}.items():
        np.testing.assert_allclose(world_at(head, frame), (1 - share) * scanned + share * surprised, atol=1e-4)


def test_a_morph_goes_between_frames_of_a_file_and_of_a_head(new_head, mean_head, tmp_path):
    take = built_take(mean_head)
    api.write_take(tmp_path / "take.npz", take)
    source = new_head("Source")
    bpy.ops.facewright.animate(expression="anger")
    angry, head = weights_at(source, 30), new_head()
    ends = {"start": "file", "start_filepath": str(tmp_path / "take.npz"), "end": "take", "end_object": "Source"}
    bpy.ops.facewright.morph(**ends, start_frame=3, end_frame=30)
    np.testing.assert_allclose(world(head), TO_BLENDER(take.posed(2)), atol=1e-5)
    head.facewright_express.morph = 1
    np.testing.assert_allclose(weights(head), angry, atol=1e-6)


def test_a_second_scan_is_fitted_and_a_second_head_is_not(head, fitted):
    scanned = world(head)
    twin = head.copy()
    twin.data, twin.location = head.data.copy(), (500, 0, 0)
    bpy.context.scene.collection.objects.link(twin)
    objects = bpy.data.objects.keys()
    for second in (read_fit(head).scan, twin):
        bpy.ops.facewright.morph(end="scan", end_object=second.name)
        assert not weights(head).any()
        head.facewright_express.morph = 1
        assert np.abs(world(head) - scanned).max() * fitted.fit.unit.millimetres < 0.1
    assert bpy.data.objects.keys() == objects


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"end_expression": "glee"}, "no expression called"),
        ({"end": "take", "end_object": "Head"}, "no animated shape keys"),
        ({"end": "scan", "end_object": "Nobody"}, "no object in this scene"),
        ({"end": "scan", "end_object": "Triangle"}, "No face"),
        ({"start": "file", "start_filepath": "/no/such.npz"}, "no such file"),
    ],
)
def test_a_failed_morph_changes_nothing(new_head, contents, options, cause):
    triangle = bpy.data.objects.new("Triangle", new_mesh("Triangle", np.eye(3), np.array([[0, 1, 2]])))
    bpy.context.scene.collection.objects.link(triangle)
    head = new_head()
    before = contents()
    with pytest.raises(RuntimeError, match=cause):
        bpy.ops.facewright.morph(**options)
    assert (contents(), read_record(head).morph, len(head.data.shape_keys.key_blocks)) == (before, None, 53)
    assert not bpy.ops.facewright.bake_morph.poll()


def test_a_head_of_another_model_is_posed_and_animated(mask):
    bpy.ops.facewright.new_motion(new_face=True, model="Mask", expression="surprise")
    head = bpy.context.active_object
    assert read_record(head).model == "Mask"
    assert np.abs(world(head) - world_at(head, 1)).max() > 0.002
    bpy.ops.facewright.recognize()
    assert read_record(head).recognition.labels[0] == "surprise"
    bpy.ops.facewright.morph()
    bpy.ops.facewright.bake_morph(frames=3)
    np.testing.assert_allclose(weights_at(head, 3), mix(happiness=1), atol=1e-6)
    assert action_of(head).name == "Head Morph"
