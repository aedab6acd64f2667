import shutil
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

import facewright
from facewright.addon import library
from facewright.addon.identity import new_shapable_object
from facewright.addon.scans import scan_of
from facewright.addon.scene import add_as_active
from facewright.core import api
from facewright.core.fitting.rig import head_with
from tests.addon.masks import rigged_mask
from tests.formats.takes import built_take


@dataclass(frozen=True)
class Fitted:
    path: Path  # a .blend with the scan, and its head active
    scan: api.Scan  # as read before the operator ran
    fit: api.Fit  # of that scan, by the public API


def _reset():
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


@pytest.fixture(scope="session", autouse=True)
def _registered():
    facewright.register()
    yield
    facewright.unregister()


@pytest.fixture(autouse=True)
def _empty_scene(_registered, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("FACEWRIGHT_LIBRARY", str(tmp_path_factory.mktemp("library")))
    monkeypatch.setenv("FACEWRIGHT_CACHE", str(tmp_path_factory.mktemp("cache")))
    _reset()


@pytest.fixture
def sample():
    bpy.ops.facewright.add_sample_scan()
    return bpy.context.active_object


@pytest.fixture(scope="session")
def fitted(_registered, tmp_path_factory):
    """One fit for all tests: of a mirrored, turned scan in centimetres, in a collection, under an uneven parent."""
    _reset()
    bpy.ops.facewright.add_sample_scan()
    obj = bpy.context.active_object
    scans, parent = bpy.data.collections.new("Scans"), bpy.data.objects.new("Parent", None)
    bpy.context.scene.collection.children.link(scans)
    bpy.context.scene.collection.objects.unlink(obj)
    scans.objects.link(obj)
    scans.objects.link(parent)
    parent.location, parent.rotation_euler, parent.scale = (30, -20, 5), (0.4, 2.0, -1.0), (50, 200, 100)
    obj.parent, obj.scale = parent, (-2, 0.5, 1)
    scan = scan_of(bpy.context, obj)
    assert bpy.ops.facewright.fit() == {"FINISHED"}
    path = tmp_path_factory.mktemp("blend") / "fitted.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=False)
    return Fitted(path, scan, api.fit(scan))


@pytest.fixture
def head(fitted):
    """The fitted head, after saving and reopening."""
    bpy.ops.wm.open_mainfile(filepath=str(fitted.path))
    return bpy.context.active_object


@pytest.fixture(scope="session")
def mask_file(_registered, model, tmp_path_factory):
    """A model that Add Model made from a rigged mask in centimetres, turned and mirrored by its object."""
    _reset()
    obj = rigged_mask(model)
    obj.rotation_euler, obj.scale = (0.3, 0, 2), (-0.1, 0.1, 0.1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FACEWRIGHT_LIBRARY", str(tmp_path_factory.mktemp("library")))
        assert bpy.ops.facewright.add_model() == {"FINISHED"}
        return library.find("Mask").folder / library.MODEL_FILE


@pytest.fixture
def mask(mask_file):
    """That model's library entry, in an empty scene."""
    _reset()
    shutil.copytree(mask_file.parent, library.user_folder() / "models" / mask_file.parent.name)
    return library.find("Mask")


@pytest.fixture
def contents():
    """A function that describes the file, to tell that nothing changed."""

    def describe():
        names = [
            sorted(getattr(bpy.data, kind).keys())
            for kind in ("objects", "meshes", "materials", "shape_keys", "actions")
        ]
        states = [(obj.name, obj.mode, obj.select_get(), obj.visible_get()) for obj in bpy.context.scene.objects]
        return names, states, bpy.context.active_object.name

    return describe


@pytest.fixture
def folder(tmp_path):
    """Eleven files that only the stand-in tracker can use."""
    (tmp_path / "scans").mkdir()
    for number in range(1, 12):
        (tmp_path / "scans" / f"f{number}.obj").write_text("v 0 0 0")
    return str(tmp_path / "scans")


@pytest.fixture(scope="session")
def mean_head(model):
    identity = np.zeros(model.cage.identity_count)
    return head_with(model, identity, model.shape(identity))


@pytest.fixture
def new_head(mean_head):
    """A function that adds the mean head as the active object, without the cost of rigging it."""

    def add(name="Head"):
        obj = new_shapable_object(name, mean_head)
        add_as_active(bpy.context, obj)
        return obj

    return add


@pytest.fixture
def tracker(monkeypatch, mean_head):
    """Stands in for the core's tracker: reads the frames, notes what it was given, and builds a take."""
    seen = SimpleNamespace(built={})

    def steps(frames, settings, head, model, enough, landmarks, **_):
        seen.model, seen.landmarks = model, landmarks
        seen.names, seen.settings, seen.scans = frames.names, settings, []
        for index in range(len(frames)):
            yield api.Progress(index / len(frames), "Tracking")
            if seen.scans and enough():
                break
            seen.scans.append(frames.read(index))
        seen.take = built_take(head or mean_head, len(seen.scans), fps=settings.fps, **seen.built)
        return seen.take

    monkeypatch.setattr(api, "track_steps", steps)
    return seen
