"""Whole repairs of simulated people, through the command line and the API."""

import json
import xml.etree.ElementTree as ET
from functools import partial

import numpy as np
import pytest

from facewright.cli import main
from facewright.core import api
from facewright.core.formats import registrations
from facewright.core.formats.examples import repaired_path
from facewright.core.formats.meshes import read_mesh
from facewright.core.formats.obj import write_obj
from facewright.core.formats.ply import write_ply
from facewright.core.geometry.mesh import length
from facewright.core.geometry.procrustes import motion_onto
from facewright.core.learning.population import population
from facewright.core.models.simulation import range_scan
from tests.masks import EXPRESSIONS, cut, examples_of, mask_of, mask_shapes
from tests.subjects import anywhere, ellipsoid, subject
from tools.damaged_sets import slid

NAMES = list(EXPRESSIONS)


def run(*arguments):
    return main([str(argument) for argument in arguments])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FACEWRIGHT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "registrations"


@pytest.fixture(scope="module")
def heads(model):
    """(people, expressions, vertices, 3), upright."""
    tensor = population(model, 0.7 * np.random.default_rng(1).normal(size=(8, model.identity_count)), EXPRESSIONS)
    return np.array([[model.stencil @ tensor[:, :, p, e] for e in range(len(NAMES))] for p in range(8)])


def test_several_kinds_of_damage_at_once(heads, model, tmp_path, capsys):
    folder, mended, report = tmp_path / "people", tmp_path / "mended", tmp_path / "report.json"
    truth, (_, triangles), marks = heads[:, :, cut()[0]], cut(), model.template.landmarks
    poses = [anywhere(person, 0.001) for person in range(len(truth))]
    given, reach = truth.copy(), length(truth[2, 1] - heads[2, 1, marks["eye_outer_left"]])
    given[0, [0, 2]] = truth[0, [2, 0]]
    given[2, 1, :, 2] += 18 * np.sqrt(np.maximum(1 - (reach / 30) ** 2, 0))
    for person, expression in np.ndindex(truth.shape[:2]):
        if (person, expression) not in ((1, 2), (3, 2), (5, 1), (7, 3)):
            write_obj(folder / f"{person}/{NAMES[expression]}.obj", poses[person](given[person, expression]), triangles)
    (folder / "4" / "cross.obj").write_text("v 1")
    hand, faces = ellipsoid(heads[3, 2, marks["lip_lower_inner"]] + [0, 0, 25], [40, 25, 10])
    scan = range_scan(np.r_[heads[3, 2], hand], np.r_[model.template.triangles, faces + heads.shape[2]], 1.4)
    write_ply(folder / "3" / "happy.ply", api.Scan(poses[3](scan.points), scan.triangles))
    points = range_scan(heads[5, 1], model.template.triangles, 1.2).points
    write_ply(folder / "5" / "Neutral.ply", api.Scan.of(poses[5](points[points[:, 0] > 22])))  # no nose
    write_ply(folder / "7" / "cross.ply", api.Scan.of(np.random.default_rng(0).random((300, 3))))
    before = contents(folder)

    options = "--kind", "multilinear", "--report", report, "--repaired", mended, "--workers", 1
    assert run("learn", folder, "-o", tmp_path / "model.npz", "--repair", *options) == 0
    assert "3 filled, 3 rebuilt, 2 relabelled" in capsys.readouterr().out
    assert contents(folder) == before
    fields = json.loads(report.read_text())
    done = fields["repair"]
    assert [(row["person"], row["expression"]) for row in done["filled"]] == [
        ("1", "happy"),
        ("4", "cross"),
        ("7", "cross"),
    ]
    assert {row["person"]: row["rebuilt"] for row in done["rebuilt"]} == {
        "2": "covered",
        "3": "unregistered",
        "5": "doubtful",
    }
    assert {row["labelled"]: row["expression"] for row in done["relabelled"]} == {"open": "happy", "happy": "open"}
    assert [str(folder / name) in " ".join(done["notes"]) for name in ("4/cross.obj", "7/cross.ply")] == [True, True]
    assert fields["modes"]["identity"]["generalization"][-1] < done["before"]["identity"]["generalization"][-1]
    assert "- - before the repair" in ET.parse(report.with_suffix(".svg")).getroot().itertext()
    for person, expression in np.ndindex(truth.shape[:2]):
        points = poses[person].inverse()(read_mesh(mended / str(person) / f"{NAMES[expression]}.obj").points)
        errors = length(points - truth[person, expression])
        estimated = (person, expression) in ((1, 2), (2, 1), (3, 2), (4, 3), (5, 1), (7, 3))
        assert errors.mean() < (1.2 if estimated else 0.01)
        assert errors.max() < 5


def test_a_clean_set_in_mixed_units_is_left_as_it_is():
    shapes = mask_shapes(5)
    shapes[1] *= 10
    examples, steps = examples_of(shapes), []
    repair = api.finish(api.repair_steps(examples), steps.append)
    assert repair.summary() == ["Of 20 shapes: 0 filled, 0 rebuilt, 0 relabelled", "Correspondence: left as it was"]
    assert np.allclose(repair.vertices("1", "happy"), examples.shapes[1, 2], atol=1e-3)
    fractions = [step.fraction for step in steps]
    assert fractions == sorted(fractions)


def test_neutral_faces_alone_are_mended_from_entries(heads):
    truth, rng = heads[:, 1, cut()[0]], np.random.default_rng(0)
    given = slid(truth, cut()[1], 0.75, "white", rng)
    entries = [api.Entry(str(k), "neutral", str(k), partial(mask_of, shape)) for k, shape in enumerate(given)]
    repair = api.repair(api.Sources("Faces", entries))
    result = np.array([repair.vertices(str(person), "neutral") for person in range(len(truth))])
    assert length(result - truth).mean() < length(given - truth).mean() / 2
    assert all(mending.slid > 1 for mending in repair.mendings)


def test_raw_scans_are_registered_in_parallel_and_only_once(tmp_path, cache, monkeypatch):
    people = [subject(seed, scale, spacing=1.6) for seed, scale in ((1, 1), (2, 0.001), (3, 1))]
    for index, person in enumerate(people):
        write_ply(tmp_path / "scans" / f"{index}.ply", person.scan)
    repair = api.repair(tmp_path / "scans", api.RepairSettings(workers=2))
    for index, person in enumerate(people):
        assert person.landmark_error(repair.vertices(str(index), "neutral")) < 2
    first, second = (repair.examples.shapes[index, 0] for index in (0, 1))
    assert motion_onto(first, second, True).scale == pytest.approx(1, abs=0.15)  # one unit to learn from

    fitted, register = [], registrations.registered
    monkeypatch.setattr(registrations, "registered", lambda *arguments: fitted.append(1) or register(*arguments))
    min(cache.iterdir()).write_bytes(b"cut short")
    again = api.repair(tmp_path / "scans")
    assert len(fitted) == 1
    assert np.allclose(again.examples.shapes, repair.examples.shapes, atol=1e-2)


def test_the_input_cannot_be_the_output(tmp_path, capsys):
    folder = tmp_path / "people"
    for person, shapes in enumerate(mask_shapes(2)):
        write_obj(folder / str(person) / "neutral.obj", shapes[1], cut()[1])
    before = contents(folder)
    for mended in (folder, folder / "mended"):
        assert run("learn", folder, "-o", tmp_path / "model.npz", "--repaired", mended) == 1
        assert "never changed" in capsys.readouterr().err
    with pytest.raises(api.InputError, match="never changed"):
        api.write_repaired(folder, api.repair(folder))
    assert contents(folder) == before


def test_bad_input_is_explained(tmp_path):
    for person in "ab":
        (tmp_path / f"{person}.obj").write_text("v 1")
    with pytest.raises(api.InputError, match=r"fewer than 2 people.*a\.obj"):
        api.repair(tmp_path)
    for settings in ({"passes": -1}, {"workers": 0}, {"objective": "best"}):
        with pytest.raises(api.InputError, match="Choose"):
            api.RepairSettings(**settings)
    for names in (("..", "a"), ("a/b", "c"), ("a", "../b")):
        with pytest.raises(api.InputError, match="Rename"):
            repaired_path(tmp_path, *names)
