"""A file of every stored version opens whole, and data of a newer one is refused by name and left untouched."""

import json

import bpy
import numpy as np
import pytest

from facewright.addon import record
from facewright.addon.fitting import fitted_record, landmark_record
from facewright.addon.fitting.refitting import shapes_before
from facewright.addon.heads import head_of
from facewright.addon.readback import clip_of
from facewright.addon.sizing import size_record
from tests.addon.animation import world_at
from tests.addon.stored_files import FOLDER, POINTS, tiny_take

OPS = bpy.ops.facewright
FILES = sorted(FOLDER.glob("*.blend"))
OWNERS = {
    record: lambda: bpy.data.objects["Head"],
    fitted_record: lambda: bpy.data.objects["Head"],
    landmark_record: lambda: bpy.data.objects["Scan"],
    size_record: lambda: bpy.data.collections["Sizes"],
}


def _open(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    return tiny_take(), bpy.data.objects["Head"]


def test_there_is_a_file_of_every_version():
    found = set()
    for path in FILES:
        _open(path)
        found |= {(module, owner()[module.PROPERTY]["version"]) for module, owner in OWNERS.items()}
    assert found == {(module, version + 1) for module in OWNERS for version in range(module.VERSION)}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_it_opens_whole(path, tmp_path):
    take, head = _open(path)
    stored, scan = record.read_record(head), bpy.data.objects["Scan"]
    assert (stored.fit.scan, stored.fit.error, stored.take.lost[0]["name"]) == (scan, 0.25, "Lost: f4")
    np.testing.assert_allclose(head_of(head).keys, take.head.keys, atol=1e-3)
    assert shapes_before(head).shape == (54, 4, 3)
    np.testing.assert_allclose(world_at(head, 3), take.vertices(2), atol=1e-3)
    np.testing.assert_allclose(clip_of(bpy.context.scene, head).take.weights, take.weights, atol=1e-5)
    assert landmark_record.read_points(scan).places == POINTS
    OPS.export_sizes(directory=str(tmp_path))
    report = json.loads((tmp_path / "sizes.json").read_text())
    assert (report["covered"], report["population"]) == (2, 3)
    assert (tmp_path / report["sizes"][0]["mask"]).is_file()


@pytest.mark.parametrize(
    ("module", "active", "use", "named"),
    [
        (record, "Head", OPS.animate, '"Head" has head'),
        (fitted_record, "Head", OPS.refit, '"Head" has fit'),
        (landmark_record, "Scan", OPS.fit, '"Scan" has landmark'),
        (landmark_record, "Scan", OPS.clear_landmarks, '"Scan" has landmark'),
        (size_record, "Size 1", OPS.rebuild_mask, '"Sizes" has sizes'),
    ],
    ids=["head", "fit", "landmarks", "clearing", "sizes"],
)
def test_newer_data_is_refused_by_name_and_left_untouched(module, active, use, named):
    _open(FILES[-1])
    bpy.context.view_layer.objects.active = bpy.data.objects[active]
    OWNERS[module]()[module.PROPERTY]["version"] = 99
    before = OWNERS[module]()[module.PROPERTY].to_dict()
    with pytest.raises(RuntimeError, match=f"{named} format 99, .* Update Facewright"):
        use()
    assert OWNERS[module]()[module.PROPERTY].to_dict() == before
