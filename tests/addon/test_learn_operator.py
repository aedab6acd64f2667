import json
import multiprocessing

import bpy
import numpy as np
import pytest

from facewright.addon import library
from facewright.addon.modelling.examples import entries_in
from facewright.addon.models import load
from facewright.core import api
from tests.addon.masks import mask_object, mask_of


def collection(name, parent):
    child = bpy.data.collections.new(name)
    parent.children.link(child)
    return child


@pytest.fixture
def people(model):
    """Simulated, in an excluded collection."""
    root = collection("People", bpy.context.scene.collection)
    for number, identity in zip((10, 2, 1, 3), np.random.default_rng(0).standard_normal((4, 6)), strict=True):
        person = collection(f"p{number}", root)
        mask_object("neutral", person, *mask_of(model, identity))
        mask_object("smile", person, *mask_of(model, identity, mouthSmile=1))
    bpy.context.view_layer.layer_collection.children["People"].exclude = True
    return root


def test_a_collection_gives_the_chosen_model_with_its_measures(people):
    bpy.ops.facewright.learn(collection="People", kind="multilinear", components=3, hooi=True, name="Ours")
    entry, learned = library.find("Ours"), load("Ours")
    assert (bpy.context.scene.facewright.model, learned.kind) == ("Ours", "multilinear")
    assert learned.identity_count <= 3
    assert "4 people in 2 expressions" in entry.summary
    report = json.loads((entry.folder / library.REPORT_FILE).read_text())
    assert (report["model"], report["people"]) == ("Ours", ["p1", "p2", "p3", "p10"])
    assert report["expressions"] == ["neutral", "smile"]
    assert "<svg" in (entry.folder / library.PLOT_FILE).read_text()


def test_loose_objects_are_neutral_faces(people):
    entries = entries_in(people.children["p2"])
    assert [(e.person, e.expression) for e in entries] == [("neutral.001", "neutral"), ("smile.001", "neutral")]


def test_bad_examples_are_named_and_leave_the_library_alone(people, tmp_path):
    def refused(message, **options):
        with pytest.raises(RuntimeError, match=message) as raised:
            bpy.ops.facewright.learn(**options)
        assert "Traceback" not in str(raised.value)

    refused("one set of meshes")
    refused("holds no meshes", directory=str(tmp_path))
    bpy.data.objects["smile.002"].data.vertices.add(1)
    refused(r'"smile\.002" has .* vertices', collection="People")
    bpy.data.objects.remove(bpy.data.objects["smile.002"])
    refused("lacks p1/smile", collection="People")
    assert (library.entries(), bpy.context.scene.facewright.model) == ([], library.BUILTIN)


def test_repair_fills_a_gap_and_writes_the_mended_set(people, model, tmp_path, monkeypatch):
    monkeypatch.setattr(multiprocessing.process.BaseProcess, "start", lambda _: pytest.fail("A process was started"))
    bpy.data.objects.remove(bpy.data.objects["smile.002"])
    bpy.ops.facewright.learn(collection="People", repaired=str(tmp_path), passes=1, name="Mended")
    entry = library.find("Mended")
    assert "Of 8 shapes: 1 filled, 0 rebuilt, 0 relabelled" in entry.summary
    assert "p1" in json.dumps(json.loads((entry.folder / library.REPORT_FILE).read_text())["repair"])
    assert len(list(tmp_path.glob("*/*.obj"))) == 8
    neutral, smile = (api.read_scan(tmp_path / "p1" / f"{name}.obj").points for name in ("neutral", "smile"))
    expected = mask_of(model, mouthSmile=1)[0] - mask_of(model)[0]
    assert np.abs(smile - neutral - expected).mean() < 0.3 * np.abs(expected).mean()


def test_a_folder_that_cannot_take_the_mended_set_is_refused_before_the_work(people, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RuntimeError, match="within the input"):
        bpy.ops.facewright.learn(directory=str(tmp_path), repaired=str(tmp_path / "mended"))
    with pytest.raises(RuntimeError, match="is a file, not a folder"):
        bpy.ops.facewright.learn(collection="People", repaired=str(tmp_path / "file"))
    assert (library.entries(), list(tmp_path.iterdir())) == ([], [tmp_path / "file"])
