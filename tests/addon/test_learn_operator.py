import json

import bpy
import numpy as np
import pytest

from facewright.addon import library
from facewright.addon.modelling.examples import entries_in
from facewright.addon.models import load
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
