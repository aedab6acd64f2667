import bpy
import numpy as np
import pytest
from scipy.spatial import cKDTree

from tests.addon.animation import world_at

IMPORTERS = {
    "glb": lambda path: bpy.ops.import_scene.gltf(filepath=path),
    "fbx": lambda path: bpy.ops.import_scene.fbx(filepath=path, anim_offset=0),
    "abc": lambda path: bpy.ops.wm.alembic_import(filepath=path, as_background_job=False),
}


@pytest.fixture
def tracked(tracker, folder):
    """Eleven frames, over which the correctives go from 1 to -1. A selected cube must stay out of every export."""
    bpy.ops.mesh.primitive_cube_add()
    bpy.ops.facewright.track(directory=folder)
    bpy.data.objects["Cube"].select_set(True)
    return bpy.context.active_object


@pytest.mark.parametrize("suffix", IMPORTERS)
def test_the_animation_comes_back(tracked, tracker, tmp_path, contents, suffix, record_property):
    path = str(tmp_path / "new" / f"head.{suffix}")
    if suffix != "abc":
        tracked.modifiers.new("Smoother", "SUBSURF")
    pose = world_at(tracked, 4)
    before = contents()
    assert bpy.ops.facewright.export(filepath=path) == {"FINISHED"}
    assert (contents(), bpy.context.scene.frame_current) == (before, 4)
    np.testing.assert_array_equal(world_at(tracked, 4), pose)

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    IMPORTERS[suffix](path)
    (head,) = bpy.context.scene.objects
    assert suffix == "abc" or len(head.data.shape_keys.key_blocks) == {"glb": 57, "fbx": 55}[suffix]
    # glTF splits vertices at seams, so they are compared by position.
    errors = [cKDTree(tracker.take.vertices(frame)).query(world_at(head, frame + 1))[0] for frame in (0, 4, 10)]
    record_property("most_mm", 10 * np.max(errors))
    assert 10 * np.max(errors) < 0.02


def test_what_would_play_differently_is_named_and_the_earlier_file_stays(tracked, tmp_path):
    path, key = tmp_path / "head.glb", tracked.data.shape_keys.key_blocks["jawOpen"]
    path.write_text("earlier")
    for owner, name, value, message in [
        (key, "vertex_group", "lips", '"jawOpen" to a vertex group'),
        (key, "mute", True, 'muted shape key "jawOpen"'),
        (tracked, "show_only_shape_key", True, "only its active shape key"),
        (tracked, "hide_select", True, "cannot be selected"),
    ]:
        setattr(owner, name, value)
        with pytest.raises(RuntimeError, match=message):
            bpy.ops.facewright.export(filepath=str(path))
    with pytest.raises(RuntimeError, match="no known suffix"):
        bpy.ops.facewright.export(filepath=str(tmp_path / "head.obj"))
    assert path.read_text() == "earlier"
