import json

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

from facewright.addon import jobs
from facewright.addon.fitting.boards import ScanBoard
from facewright.addon.fitting.casting import caster
from facewright.addon.fitting.landmark_checks import other_side
from facewright.addon.fitting.landmark_names import MAIN, SETS, label_of, usual_name
from facewright.addon.fitting.landmark_record import PROPERTY, Points, moved, placed_points, read_points, write_points
from facewright.addon.fitting.reference_face import reference_face
from facewright.addon.meshes import read_array
from facewright.addon.record import read_fit
from facewright.addon.scans import scan_of
from facewright.core import api
from facewright.core.formats.landmark_writing import LANDMARK_SUFFIXES

ops = bpy.ops.facewright


@pytest.fixture
def scan(head):
    return read_fit(head).scan


def in_world(obj):
    return moved(obj.matrix_world, read_points(obj).places)


def shape_of(head, key):
    return read_array(head.data.shape_keys.key_blocks[key].points, "co", 3)


def test_every_point_that_is_asked_for_is_another_vertex_and_shows_on_the_reference_face(model):
    known, (picture, spots) = model.template.landmarks, reference_face()
    assert len({known[name] for name in SETS["all"]}) == len({label_of(name) for name in SETS["all"]}) == 68
    assert all(known[usual_name(name)] == vertex for name, vertex in known.items())
    assert all(0 < share < 1 for name in SETS["all"] for share in spots[name])
    assert spots["eye_outer_right"][0] < spots["nose_tip"][0] < spots["eye_outer_left"][0]
    assert picture[int(spots["nose_tip"][1] * picture.shape[0]), picture.shape[1] // 2].min() > picture[0, 0].max()
    assert [other_side(name) for name in ("face68_2", "eye_inner_left", "chin")] == [
        "face68_14",
        "eye_inner_right",
        "chin",
    ]


def test_points_start_from_the_fit_however_the_head_is_posed_and_keep_those_placed(head, scan, fitted):
    ops.neutral()
    head.location.x += 50
    ops.pick_landmarks(point="face68_8", location=(1, 2, 3))
    ops.landmarks_from_fit()
    points = read_points(scan)
    assert (points.places["chin"], points.automatic) == ((1, 2, 3), set(MAIN) - {"chin"})
    for name in points.automatic:
        np.testing.assert_allclose(in_world(scan)[name], fitted.fit.landmarks[name], atol=1e-3)


def test_points_are_saved_and_undone(sample, tmp_path):
    bpy.ops.ed.undo_push()
    ops.pick_landmarks("EXEC_DEFAULT", True, point="nose_tip", location=(1, 2, 3))
    ops.clear_landmarks("EXEC_DEFAULT", True, point="nose_tip")
    assert PROPERTY not in bpy.context.active_object
    bpy.ops.ed.undo()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    assert read_points(bpy.context.active_object) == Points({"nose_tip": (1, 2, 3)})
    assert placed_points(bpy.context.active_object) is None


def test_points_follow_an_applied_transform_but_not_an_edit(sample):
    ops.pick_landmarks(point="nose_tip", location=(0, -0.04, 0.01))
    sample.location, sample.rotation_euler, sample.scale = (1, 2, 3), (1, 0, 2), (2, 3, 4)
    bpy.context.view_layer.update()
    before = in_world(sample)["nose_tip"]
    sample.data.vertices[0].co.x += 0.02
    assert in_world(sample)["nose_tip"] == before
    sample.data.vertices[0].co.x -= 0.02
    bpy.ops.object.transform_apply()
    np.testing.assert_allclose(read_points(sample).places["nose_tip"], before, atol=1e-5)


def test_damaged_points_are_named_and_can_be_cleared(sample):
    ops.pick_landmarks(point="chin", location=(0, 0, 0))
    sample[PROPERTY].update({"points": {"chin": [1]}})
    with pytest.raises(RuntimeError, match="damaged"):
        ops.fit()
    ops.clear_landmarks()
    assert PROPERTY not in sample


def test_a_script_must_name_a_point_and_its_place(sample):
    for values, message in (({"point": "nose"}, "no landmark called 'nose'"), ({"point": "chin"}, "finite location")):
        with pytest.raises(RuntimeError, match=message):
            ops.pick_landmarks(**values)
    with pytest.raises(RuntimeError, match="Press Fit Face first"):
        ops.refit()
    bpy.ops.object.mode_set(mode="EDIT")
    with pytest.raises(RuntimeError, match="Object Mode"):
        ops.pick_landmarks(point="chin", location=(0, 0, 0))


def test_every_form_comes_back(scan, tmp_path):
    ops.landmarks_from_fit(points="all")
    before = read_points(scan)
    for suffix in LANDMARK_SUFFIXES:
        write_points(scan, before)
        ops.export_landmarks(filepath=str(tmp_path / f"points{suffix}"))
        ops.clear_landmarks()
        ops.import_landmarks(filepath=str(tmp_path / f"points{suffix}"))
        after = read_points(scan)
        assert (set(after.places), after.automatic) == (set(before.places), set())
        misses = [np.linalg.norm(np.subtract(after.places[name], place)) for name, place in before.places.items()]
        assert np.median(misses) < 2e-4 if suffix == ".wrap.json" else max(misses) < 1e-9


def test_wrong_files_are_named_and_change_nothing(scan, tmp_path):
    ops.landmarks_from_fit(points="all")
    before = read_points(scan)
    main = {name: before.places[name] for name in MAIN}
    for content, message in (
        ({other_side(name): place for name, place in before.places.items()}, "left and right swapped"),
        (main | {"chin": main["nose_tip"], "nose_tip": main["chin"]}, "each other's places"),
        (list(main.values()), "12 points without names"),
    ):
        (tmp_path / "points.json").write_text(json.dumps(content))
        with pytest.raises(RuntimeError, match=message):
            ops.import_landmarks(filepath=str(tmp_path / "points.json"))
        assert (jobs.state.owner, read_points(scan)) == (ScanBoard, before)
        assert message in jobs.state.error


def test_swapped_picks_are_named_and_mended(scan):
    ops.landmarks_from_fit()
    right = Points(read_points(scan).places)
    write_points(scan, Points({other_side(name): place for name, place in right.places.items()}))
    assert "swapped" in ScanBoard(bpy.context).problem(read_points(scan))
    ops.swap_landmarks()
    assert read_points(scan) == right
    assert not ScanBoard(bpy.context).problem(right)


def test_fit_face_takes_the_scans_points_and_leaves_out_what_is_marked(scan, fitted, monkeypatch):
    given = {}

    def steps(scan, settings, landmarks, model):
        given.update(scan=scan, landmarks=landmarks)
        yield api.Progress(1, "Done")
        return fitted.fit

    monkeypatch.setattr(api, "fit_steps", steps)
    bpy.context.view_layer.objects.active = scan
    for name in MAIN[:3]:
        ops.pick_landmarks(point=name, location=scan.matrix_world.inverted() @ Vector(fitted.fit.landmarks[name]))
    scan.vertex_groups.new(name="Hand").add(range(100), 1, "REPLACE")
    scan.facewright_ignore = "Hand"
    ops.fit()
    np.testing.assert_array_equal(given["scan"].points, fitted.scan.points[100:])
    np.testing.assert_allclose(
        [given["landmarks"][name] for name in MAIN[:3]], [fitted.fit.landmarks[name] for name in MAIN[:3]], atol=1e-3
    )


def test_a_failed_fit_points_to_the_picker():
    bpy.ops.mesh.primitive_cube_add()
    with pytest.raises(RuntimeError, match="press Pick Points"):
        ops.fit()


@pytest.mark.parametrize("kind", ["group", "FLOAT", "BOOLEAN", "INT", "INT8"])
def test_marks_pass_through_modifiers(kind):
    bpy.ops.mesh.primitive_cube_add()
    cube = bpy.context.active_object
    if kind == "group":
        cube.vertex_groups.new(name="Mark").add([0, 1], 0.6, "REPLACE")
        cube.vertex_groups["Mark"].add([2], 0.4, "REPLACE")
    else:
        for item in cube.data.attributes.new("Mark", kind, "POINT").data[:2]:
            item.value = 1
    cube.modifiers.new("Twice", "ARRAY")
    assert len(scan_of(bpy.context, cube, "Mark").points) == 12
    with pytest.raises(api.InputError, match='no vertex group or point attribute called "Gone"'):
        scan_of(bpy.context, cube, "Gone")


def test_a_ray_meets_the_front_of_a_mesh_and_of_a_cloud():
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=6, location=(5, 0, 0))
    bpy.context.active_object.scale = (-2, 1, 1)
    mesh = scan_of(bpy.context, bpy.context.active_object)
    for scan in (mesh, api.Scan.of([*mesh.points, (5, -3, 0)])):  # with a stray point in the way
        cast = caster(scan)
        assert (cast(Vector((5, -9, 0)), Vector((0, 1, 0))) - Vector((5, -1, 0))).length < 0.03
        assert cast(Vector((5, -9, 1.5)), Vector((0, 1, 0))) is None


def test_refit_follows_one_moved_point_and_keeps_the_artists_work(head, scan, fitted, model, contents):
    ops.landmarks_from_fit(points="all")
    name, vertex = "mouth_corner_left", model.template.landmarks["mouth_corner_left"]
    start = fitted.fit.landmarks[name]
    aim = start + fitted.fit.placement.rotation @ [0.5, 0.3, 0]  # in cm
    target = fitted.scan.points[np.linalg.norm(fitted.scan.points - aim, axis=1).argmin()]
    ops.pick_landmarks(point=name, location=scan.matrix_world.inverted() @ Vector(target))
    assert 3 <= len(placed_points(scan)) <= 5
    expected = api.fit(fitted.scan, landmarks=placed_points(scan, world=True))

    top, blocks = model.template.landmarks["head_top"], head.data.shape_keys.key_blocks
    for key in blocks:
        key.points[top].co.z += 0.02
    blocks["tongueOut"].points[top].co.x += 0.01
    own = head.shape_key_add(name="Own", from_mix=False)
    own.points[top].co, own.value = blocks["Basis"].points[top].co + Vector((0, 0.03, 0)), 0
    offsets = shape_of(head, "Own") - shape_of(head, "Basis")
    head.modifiers.new("Mine", "WEIGHTED_NORMAL")
    before = contents()
    assert ops.refit() == {"FINISHED"}

    assert (contents(), head.modifiers.keys()) == (before, ["Mine"])
    vertices = scan_of(bpy.context, head).points
    assert np.linalg.norm(vertices[vertex] - target) < 0.25 * np.linalg.norm(start - target)
    assert np.abs(np.delete(vertices - expected.vertices, top, 0)).max() < 1e-3
    assert np.linalg.norm(vertices[top] - expected.vertices[top]) == pytest.approx(2, abs=0.05)
    np.testing.assert_allclose(shape_of(head, "Own") - shape_of(head, "Basis"), offsets, atol=1e-7)
    assert (shape_of(head, "tongueOut") - shape_of(head, "Basis"))[top, 0] == pytest.approx(0.01, abs=1e-6)
    assert read_fit(head).error == pytest.approx(expected.error)
    np.testing.assert_allclose(in_world(scan)["face68_55"], expected.landmarks["face68_55"], atol=1e-3)
    np.testing.assert_allclose(in_world(scan)[name], target, atol=1e-3)


def test_refit_leaves_a_moved_and_posed_head_as_it_stands_and_refuses_a_spoiled_one(head, scan):
    head.matrix_world = Matrix()
    ops.neutral()
    bpy.context.view_layer.objects.active, error = scan, read_fit(head).error
    ops.refit(quality="draft")
    assert read_fit(head).error > 2 * error
    assert head.matrix_world == Matrix()
    assert not any(key.value for key in head.data.shape_keys.key_blocks[1:])
    head.data.shape_keys.key_blocks["jawOpen"].name = "Renamed"
    with pytest.raises(RuntimeError, match="lacks the shape key jawOpen"):
        ops.refit()
