import bpy
import numpy as np
import pytest

import facewright
from facewright.addon.heads import head_of
from facewright.addon.record import read_fit, read_record
from facewright.core.errors import InputError


def test_the_record_survives_reopening(head, fitted):
    record, fit = read_fit(head), fitted.fit
    assert record.scan == bpy.data.objects["Simulated Scan"]
    assert (read_record(head).model, record.summary.splitlines()) == (fit.head.model_name, fit.summary())
    assert (record.unit, record.unit_millimetres, record.unit_guessed) == ("cm", 10, True)
    assert (record.error, record.seen) == pytest.approx((fit.error, fit.seen))
    assert record.weights == pytest.approx(dict(zip(fit.head.key_names, fit.weights, strict=True)))


def test_a_renamed_duplicate_without_its_scan_gives_the_core_head_back(head, fitted):
    bpy.ops.object.duplicate()
    copy = bpy.context.active_object
    copy.name = "Another"
    bpy.data.objects.remove(head)
    bpy.data.objects.remove(bpy.data.objects["Simulated Scan"])
    rebuilt, original = head_of(copy), fitted.fit.head
    assert read_fit(copy).scan is None
    assert (rebuilt.key_names, rebuilt.model_name) == (original.key_names, original.model_name)
    for name in ("neutral", "keys", "identity"):
        np.testing.assert_allclose(getattr(rebuilt, name), getattr(original, name), atol=1e-3)


def test_the_file_works_and_keeps_its_record_without_the_addon(fitted, tmp_path):
    facewright.unregister()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(fitted.path))
        obj = bpy.context.active_object
        vertex = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices[0]
        np.testing.assert_allclose(obj.matrix_world @ vertex.co, fitted.fit.vertices[0], atol=1e-3)
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "again.blend"), compress=False)
    finally:
        facewright.register()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "again.blend"))
    np.testing.assert_allclose(head_of(bpy.context.active_object).identity, fitted.fit.head.identity)


def test_sculpted_keys_count_and_added_keys_do_not(head, fitted):
    head.data.shape_keys.key_blocks["jawOpen"].data[7].co.z += 0.004
    head.shape_key_add(name="Mine")
    expected = fitted.fit.head.keys.copy()
    expected[fitted.fit.head.key_names.index("jawOpen"), 7, 1] += 4
    np.testing.assert_allclose(head_of(head).keys, expected, atol=1e-3)


def _triangulate(head):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.quads_convert_to_tris()


def _key(head):
    return head.data.shape_keys.key_blocks["jawOpen"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (_triangulate, "added, removed or reordered"),
        (lambda head: setattr(_key(head), "name", "open"), "lacks the shape key jawOpen:"),
        (lambda head: head.shape_key_clear(), "and 51 more"),
        (lambda head: setattr(_key(head), "vertex_group", "lips"), "limited to a vertex group"),
        (lambda head: setattr(head.data.shape_keys, "use_relative", False), "absolute"),
        (lambda head: bpy.ops.object.transform_apply(), "transform .* was applied"),
        (lambda head: head["facewright"].update({"model": "other"}), '"other" is not in your library'),
        (lambda head: head["facewright"].update({"identity": [0.0]}), "another model called"),
        (lambda head: head["facewright"].update({"version": 2}), "head format 2, and this Facewright reads up to 1"),
        (lambda head: head["facewright"].pop("identity"), "damaged"),
        (lambda head: head.pop("facewright"), "Select a head"),
    ],
)
def test_a_head_that_cannot_be_rebuilt_is_refused_with_the_cause(head, change, message):
    change(head)
    with pytest.raises(InputError, match=message):
        head_of(head)
