import bpy
import numpy as np
import pytest

from facewright.addon import sliders
from facewright.addon.heads import head_of
from facewright.addon.identity import reshape
from facewright.addon.meshes import read_array
from facewright.addon.models import load
from facewright.addon.record import read_record
from facewright.core import api


@pytest.fixture
def added():
    bpy.context.scene.cursor.location = (1, 2, 3)
    bpy.ops.facewright.add_head()
    return bpy.context.active_object


def assert_same(obj, expected):
    head = head_of(obj)
    for name in ("identity", "neutral", "keys"):
        np.testing.assert_allclose(getattr(head, name), getattr(expected, name), atol=1e-3)
    basis = obj.data.shape_keys.reference_key
    np.testing.assert_array_equal(read_array(obj.data.vertices, "co", 3), read_array(basis.points, "co", 3))


def test_a_slider_gives_the_core_head_at_once_and_after_reopening(added, tmp_path):
    np.testing.assert_allclose(added.matrix_world.translation, (1, 2, 3))
    added.facewright_identity[1] = 2
    assert_same(added, api.model_head(None, [0, 2]))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "head.blend"), compress=False)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "head.blend"))
    assert bpy.context.active_object.facewright_identity[:3] == (0, 2, 0)


def test_a_drag_ends_in_the_core_head_of_a_model_with_few_components(mask):
    bpy.ops.facewright.add_head(model="Mask")
    obj = bpy.context.active_object
    for value in np.linspace(0, 2, 30).tolist():
        reshape(obj, [value, 0, 0, 0])
    obj.facewright_identity[3] = -1
    assert_same(obj, api.model_head(load("Mask"), [2, 0, 0, -1]))


def test_sculpting_and_added_keys_stay(added, mean_head):
    keys, jaw = added.data.shape_keys.key_blocks, mean_head.key_names.index("jawOpen")
    added.shape_key_add(name="Mine", from_mix=False).data[5].co.x += 0.002
    keys["jawOpen"].data[7].co.z += 0.004
    for key in keys:
        key.data[9].co.x += 0.003
    bpy.ops.facewright.randomize(seed=4)
    head = head_of(added)
    plain = api.model_head(None, head.identity)
    np.testing.assert_allclose((head.neutral - plain.neutral)[8:10], [[0, 0, 0], [3, 0, 0]], atol=1e-3)
    np.testing.assert_allclose((head.keys - plain.keys)[jaw, 7:10], [[0, 4, 0], [0, 0, 0], [0, 0, 0]], atol=1e-3)
    mine = read_array(keys["Mine"].points, "co", 3) - read_array(keys["Basis"].points, "co", 3)
    assert (np.count_nonzero(mine), mine[5, 0]) == (1, pytest.approx(0.002, abs=1e-6))


def test_randomize_is_seeded_and_reset_and_undo_go_back(added, mean_head):
    bpy.ops.ed.undo_push()
    bpy.ops.facewright.randomize("EXEC_DEFAULT", True)
    first = read_record(added).identity
    assert np.count_nonzero(first) == len(mean_head.identity)
    bpy.ops.facewright.randomize("EXEC_DEFAULT", True)
    assert read_record(added).identity != first
    bpy.ops.ed.undo()
    obj = bpy.context.active_object
    assert_same(obj, api.model_head(None, first))
    bpy.ops.facewright.reset_identity()
    assert_same(obj, mean_head)
    bpy.ops.facewright.randomize(seed=1)
    assert read_record(obj).identity == first


def test_a_head_that_cannot_be_reshaped_stays_and_says_why(mask):
    bpy.ops.facewright.add_head(model="Mask")
    obj = bpy.context.active_object
    twin = bpy.data.objects.new("Twin", obj.data)
    obj.facewright_identity[0] = 1
    assert (obj.facewright_identity[0], "shares its mesh" in sliders.errors[obj.session_uid]) == (0, True)
    bpy.data.objects.remove(twin)
    bpy.ops.facewright.remove_model(model="Mask")
    with pytest.raises(RuntimeError, match='"Mask" is not in your library'):
        bpy.ops.facewright.randomize()
