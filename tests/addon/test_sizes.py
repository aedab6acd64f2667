import json
import shutil
import webbrowser
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import bpy
import numpy as np
import pytest
from mathutils import Vector

from facewright.addon.heads import head_of
from facewright.addon.meshes import TO_BLENDER, TO_CORE, read_array
from facewright.addon.scene import make_active
from facewright.addon.sizing import size_record
from facewright.addon.sizing.size_archive import unpacked
from facewright.addon.sizing.size_objects import GAP_VALUES
from facewright.core import api
from facewright.core.api.sizes import table_columns
from facewright.core.fitting.units import Unit
from tests.formats.takes import built_take

AEROSOL = api.product_presets()["aerosol"]
QUICK = {"sizes": 1, "masks": False}


@pytest.fixture(scope="module")
def made(_registered, tmp_path_factory):
    """A saved file in millimetres with two sizes and their masks, and the same sizing by the public API."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.context.scene.unit_settings.scale_length = 0.001
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FACEWRIGHT_LIBRARY", str(tmp_path_factory.mktemp("library")))
        assert bpy.ops.facewright.make_sizes(people=8, seed=3, sizes=2, wall=1.5) == {"FINISHED"}
    path = tmp_path_factory.mktemp("blend") / "sizes.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    people = api.sample_population(8, api.measurements(AEROSOL), seed=3)
    return path, api.size(people, AEROSOL, api.SizeSettings(2, mask=api.MaskSettings(wall=1.5)))


@pytest.fixture
def sizing(made):
    """The API's result, with the operator's open after saving."""
    bpy.ops.wm.open_mainfile(filepath=str(made[0]))
    return made[1]


def panel():
    return bpy.context.scene.facewright_size


def stored():
    return unpacked(size_record.read_archive(panel().result))


def vertices(name):
    return TO_CORE(read_array(bpy.data.objects[name].data.vertices, "co", 3))


def test_the_objects_are_those_of_the_api_at_true_scale(sizing):
    assert size_record.read_result(panel().result).summary.splitlines() == sizing.summary()
    for size in sizing.sizes:
        solid, mask = size.headforms["solved"], bpy.data.objects[f"{size.name} Mask"]
        assert np.allclose(vertices(size.name), solid.vertices, atol=1e-3)
        assert np.allclose(vertices(mask.name), size.mask.solid.vertices, atol=1e-3)
        assert bpy.data.objects[size.name].dimensions.x == pytest.approx(np.ptp(solid.vertices[:, 0]), abs=0.01)
        assert mask.matrix_world == bpy.data.objects[size.name].matrix_world
        assert f"{len(size.members)} simulated" in bpy.data.objects[f"{size.name} Label"].data.body
        gaps = read_array(mask.data.attributes[GAP_VALUES].data, "value", 1)[:, 0]
        assert np.allclose(gaps[: len(size.gaps)], size.gaps, atol=1e-4)
        for face in mask.data.polygons[:400][::20]:
            shown = float(mask.data.materials[face.material_index].name.split()[2])
            assert shown == pytest.approx(min(gaps[list(face.vertices)].mean(), 6), abs=0.26)
    assert bpy.data.objects["Size 2"].location.x - bpy.data.objects["Size 1"].location.x == pytest.approx(260)


def test_export_and_report_after_reopening_equal_the_api(sizing, tmp_path, monkeypatch):
    api.write_sizing(tmp_path / "api", sizing, ".obj")
    bpy.ops.facewright.export_sizes(directory=str(tmp_path / "blender"), format="obj")
    files = [{path.name: path.read_bytes() for path in (tmp_path / side).iterdir()} for side in ("api", "blender")]
    assert files[0].keys() == files[1].keys()
    assert [name for name in files[0] if files[0][name] != files[1][name]] == []
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    bpy.ops.facewright.size_report()
    assert Path(url2pathname(urlparse(opened[0]).path)).read_bytes() == files[0]["report.html"]


def test_an_edited_seal_line_gives_the_mask_of_the_api_and_reset_takes_it_back(sizing):
    head = bpy.data.objects["Size 2"]
    head.rotation_euler.z = 1
    make_active(bpy.context, head)
    bpy.ops.facewright.edit_seal()
    assert (bpy.context.active_object.name, bpy.context.mode) == ("Size 2 Seal", "EDIT_CURVE")
    points = sizing.sizes[1].mask.points.copy()
    points[3, 0] += 4
    bpy.context.active_object.data.splines[0].bezier_points[3].co = Vector(TO_BLENDER(points[3]))
    meshes = len(bpy.data.meshes)
    bpy.ops.facewright.rebuild_mask(clearance=5)
    expected = api.remask(sizing, 1, api.MaskSettings(wall=1.5, clearance=5), points).sizes[1]
    assert np.allclose(stored().sizes[1].mask.seal, expected.mask.seal, atol=0.02)
    assert np.allclose(stored().sizes[1].gaps, expected.gaps, atol=0.1)
    assert np.abs(vertices("Size 2 Mask") - expected.mask.solid.vertices).mean() < 0.01
    assert len(bpy.data.meshes) == meshes
    bpy.ops.facewright.rebuild_mask(reset=True, clearance=4)
    assert np.allclose(vertices("Size 2 Mask"), sizing.sizes[1].mask.solid.vertices, atol=1e-3)


def test_a_seal_line_off_the_face_leaves_the_mask(sizing, contents):
    bpy.data.objects["Size 1 Seal"].location.x = 2
    before = contents(), size_record.read_archive(panel().result)
    with pytest.raises(RuntimeError, match="seal line leaves the face"):
        bpy.ops.facewright.rebuild_mask()
    assert (contents(), size_record.read_archive(panel().result)) == before


@pytest.mark.parametrize(("key", "value", "message"), [("version", 2, "format 2"), ("archive", b"PK", "damaged")])
def test_newer_or_damaged_data_is_refused(sizing, tmp_path, key, value, message):
    panel().result[size_record.PROPERTY][key] = value
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.facewright.export_sizes(directory=str(tmp_path))
    assert not list(tmp_path.iterdir())


def test_which_size_of_a_head_and_of_its_scan(fitted, head):
    bpy.ops.facewright.make_sizes(people=8, **QUICK)
    assert not bpy.ops.facewright.which_size.poll()
    expected, count = api.size_for(stored().system, fitted.fit).summary(), len(bpy.data.objects)
    for obj in (head, bpy.data.objects["Simulated Scan"]):
        make_active(bpy.context, obj)
        bpy.ops.facewright.which_size()
        assert panel().answer.splitlines()[1:] == expected
    assert len(bpy.data.objects) == count


def test_heads_of_one_person_are_joined_and_a_mask_outlives_them(new_head, mean_head):
    heads = [new_head(name) for name in ("A", "B", "C")]
    heads[0].facewright_person = heads[2].facewright_person = "=Ann <b>"
    heads[1].scale = (3, 3, 3)
    key = heads[2].data.shape_keys.key_blocks["jawOpen"]
    for frame, key.value in ((1, 0), (5, 0.2)):
        key.keyframe_insert("value", frame=frame)
    bpy.ops.facewright.make_sizes(source="scene", head="nearest", all_heads=True, **QUICK)
    population, wanted = stored().population, api.measurements(AEROSOL)
    assert (population.names, population.simulated) == (("=Ann <b>", "B"), True)
    opened = mean_head.posed(0.2 * (np.array(mean_head.key_names) == "jawOpen"))
    lengths = [api.measure(mean_head, wanted, shape)["face_length"][0] for shape in (opened, None)]
    assert population.most[:, 0] == pytest.approx(lengths, abs=0.01)
    assert {"Size 1", "Size 1 Solved head", "Size 1 Procrustes mean"} < set(panel().result.objects.keys())

    bpy.ops.facewright.rebuild_mask(seal="nasal")
    assert "are gone" not in size_record.read_result(panel().result).summary
    bpy.data.objects.remove(heads[1])
    bpy.data.objects.remove(bpy.data.objects["Size 1 Mask"])
    bpy.ops.facewright.rebuild_mask()
    assert "are gone" in size_record.read_result(panel().result).summary
    assert stored().settings.mask.seal == "nasal"
    assert bpy.data.objects["Size 1 Mask"].parent.name == "Size 1"


def test_a_fitted_head_of_unknown_size_is_refused(head, contents):
    head["facewright"]["fit"]["unit"] = ""
    before = contents()
    with pytest.raises(RuntimeError, match=f'real size of "{head.name}" is unknown'):
        bpy.ops.facewright.make_sizes(source="scene")
    assert contents() == before


def test_a_take_of_unknown_size_is_refused(mean_head, tmp_path):
    api.write_take(tmp_path / "a.npz", replace(built_take(mean_head, 2, 0), unit=Unit(None, 3.0, True)))
    bpy.ops.facewright.import_take(filepath=str(tmp_path / "a.npz"))
    for source in ("scene", "directory"):
        with pytest.raises(RuntimeError, match=r"real size of .* is unknown"):
            bpy.ops.facewright.make_sizes(source=source, directory=str(tmp_path))


def test_a_folder_of_takes(new_head, tmp_path):
    take, people = built_take(head_of(new_head()), 3, 0), tmp_path / "people"
    api.write_take(people / "ann" / "one.npz", replace(take, weights=take.weights / 10))
    shutil.copy(people / "ann" / "one.npz", people / "bo.npz")
    bpy.ops.facewright.make_sizes(source="directory", directory=str(people), **QUICK)
    assert np.array_equal(stored().population.rows, api.population(people, api.measurements(AEROSOL)).rows)
    with pytest.raises(RuntimeError, match="among the people"):
        bpy.ops.facewright.export_sizes(directory=str(people / "out"))


def test_a_table_with_chosen_columns_and_its_notes(tmp_path):
    table = tmp_path / "survey.csv"
    table.write_text("Survey\nWho;Höhe;Lip Length\na;11,5;50\na;11,9;52\nb;12,1;55\nc;;51\nd;14,5;50\n", "utf-16")
    assert table_columns(table) == ["Who", "Höhe", "Lip Length"]
    options = {"table": str(table), "id_column": "Who"}
    with pytest.raises(RuntimeError, match="no column 'face_length'"):
        bpy.ops.facewright.check_table(**options)
    bpy.ops.facewright.size_preset(preset="aerosol")
    panel().measurements[0].column = "Höhe"
    bpy.ops.facewright.check_table(**options)
    assert all(words in panel().table_notes for words in ("3 people in 4 rows", "centimetres", "1 of 5 rows"))
    bpy.ops.facewright.make_sizes(source="table", preset="list", **options, **QUICK)
    assert "centimetres" in size_record.read_result(panel().result).summary
    bpy.ops.facewright.export_sizes(directory=str(tmp_path / "out"))
    report = json.loads((tmp_path / "out" / "sizes.json").read_text())
    assert (report["covered"], report["population"], report["simulated"]) == (2, 3, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"source": "table"}, "Choose the table"),
        ({"source": "directory"}, "Choose the folder"),
        ({"source": "scene"}, "no heads to size"),
        ({"source": "scene", "collection": "None"}, "no collection called"),
        ({"cushion": 1}, "out of range for cushion"),
        ({"model": "Lost"}, "not in your library"),
    ],
)
def test_bad_input_leaves_the_scene(options, message):
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.facewright.make_sizes(**options)
    assert [*bpy.data.objects, *bpy.data.collections] == []


def test_heads_of_a_model_with_its_own_mesh(mask):
    bpy.ops.facewright.add_head(model=mask.name)
    bpy.ops.facewright.make_sizes(source="scene", **QUICK)
    assert size_record.read_result(panel().result).origin.model == mask.name
    make_active(bpy.context, bpy.data.objects["Head"])
    bpy.ops.facewright.which_size()
    assert "Size 1 fits" in panel().answer
