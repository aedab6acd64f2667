"""What holds for every panel, operator and property. tools/check_window.py has what needs a window."""

import re
import subprocess
import sys

import bpy
import numpy as np
import pytest

from facewright import addon
from facewright.core import api
from tests.addon.animation import world, world_at
from tests.formats.takes import built_take

OPS = bpy.ops.facewright
_UNITS = re.compile(r"\bmm\b|millimetres|[sS]econd|pixels|standard deviations|share|factor")


def _properties():
    groups = [getattr(OPS, name).get_rna_type() for name in dir(OPS)]
    groups += [cls.bl_rna for cls in addon.CLASSES if issubclass(cls, bpy.types.PropertyGroup)]
    found = [(group.identifier, p) for group in groups for p in group.properties if p.is_runtime]
    found += [
        ("Object", p) for p in bpy.types.Object.bl_rna.properties if p.is_runtime and "facewright" in p.identifier
    ]
    # Blender gives every group a name, and the pointer to the sliders is never drawn.
    return {f"{owner}.{p.identifier}": p for owner, p in found if p.identifier != "facewright_express"}


def test_every_operator_property_and_choice_has_a_tooltip():
    found = _properties()
    assert len(found) > 250
    assert [name for name, p in found.items() if not p.description] == []
    assert [name for name, p in found.items() if not all(i.description for i in getattr(p, "enum_items", ()))] == []
    assert [name for name in dir(OPS) if not getattr(OPS, name).get_rna_type().description] == []


def test_every_quantity_has_a_unit():
    bare = {n: p for n, p in _properties().items() if p.type == "FLOAT" and p.unit == "NONE" and p.subtype != "FACTOR"}
    assert [name for name, p in bare.items() if not _UNITS.search(f"{p.name} {p.description}")] == []


def test_four_jobs_are_open_and_the_rest_is_folded_or_waits_for_a_result():
    panels = [cls for cls in addon.CLASSES if issubclass(cls, bpy.types.Panel)]
    unfolded = [cls for cls in panels if "DEFAULT_CLOSED" not in getattr(cls, "bl_options", ())]
    shown = [cls.bl_label for cls in unfolded if not hasattr(cls, "poll") or cls.poll(bpy.context)]
    assert shown == ["Fit", "Track", "Express", "Size"]


def test_an_operator_that_cannot_run_says_why():
    disabled = [getattr(OPS, name) for name in dir(OPS) if not getattr(OPS, name).poll()]
    assert len(disabled) > 30
    for operator in disabled:
        with pytest.raises(RuntimeError, match=r"poll\(\) [A-Z].*\.$"):
            operator()


def test_what_is_added_is_at_life_size_in_the_scenes_unit(tracker, folder, mean_head, tmp_path):
    api.write_take(tmp_path / "take.npz", built_take(mean_head, 2, 0))
    bpy.context.scene.unit_settings.scale_length = 0.001
    middles = []
    for add in (
        OPS.add_sample_scan,
        OPS.add_head,
        lambda: OPS.new_motion(new_face=True),
        lambda: OPS.track(directory=folder, last=2, upright=True),
        lambda: OPS.import_take(filepath=str(tmp_path / "take.npz"), own_head=True),
    ):
        add()
        points = world(bpy.context.active_object)
        assert 200 < np.ptp(points[:, 2]) < 350
        middles.append(points[:, 0].mean())
    assert np.diff(middles).min() > 200


def test_a_saved_take_plays_without_the_add_on(tracker, folder, tmp_path):
    OPS.track(directory=folder, last=3)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "take.blend"), compress=False)
    addon.unregister()
    try:
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "take.blend"))
        for frame in range(3):
            found = world_at(bpy.context.active_object, 1 + frame)
            np.testing.assert_allclose(found, tracker.take.vertices(frame), atol=1e-3)
    finally:
        addon.register()


_ENABLE_TWICE = """
import gc, os, sys, bpy, facewright
def traces():
    types = [name for name in dir(bpy.types) if "facewright" in name.lower()]
    owners = [getattr(bpy.types, name) for name in ("Scene", "Object", "Image", "Collection", "WindowManager")]
    properties = [name for owner in owners for name in owner.bl_rna.properties.keys() if "facewright" in name]
    handlers = [list(found) for found in bpy.app.handlers if isinstance(found, list)]
    drawing = [one for one in gc.get_objects() if type(one).__name__ == "Overlay" and one._handle]
    menus = [list(getattr(bpy.types, f"TOPBAR_MT_file_{way}")._dyn_ui_initialize()) for way in ("import", "export")]
    return types, properties, handlers, drawing, *menus
def waiting():
    return None
before, modules = traces(), set(sys.modules)
for _ in range(2):
    facewright.register()
    facewright.addon.timers.later(waiting)
    print(all(a != b for a, b in zip(traces(), before)), bpy.app.timers.is_registered(waiting), end=" ")
    facewright.unregister()
    print(traces() == before, bpy.app.timers.is_registered(waiting))
print(sorted({"numpy", "scipy"} & (set(sys.modules) - modules)), flush=True)
os._exit(0)
"""


def test_enabling_imports_no_mathematics_and_disabling_leaves_nothing():
    result = subprocess.run([sys.executable, "-c", _ENABLE_TWICE], capture_output=True, text=True, check=True)
    assert result.stdout.splitlines()[-3:] == ["True True True False", "True True True False", "[]"]


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="older bpy crashes on exit once these properties have existed")
def test_python_ends_by_itself_once_the_add_on_is_disabled():
    script = "import bpy, facewright; facewright.register(); facewright.unregister()"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=True)
    assert "Not freed" not in result.stdout
