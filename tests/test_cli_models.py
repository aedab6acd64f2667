import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest

from facewright.cli import main
from facewright.core import api
from facewright.core.formats.meshes import read_mesh
from facewright.core.formats.obj import write_obj
from facewright.core.formats.ply import write_ply
from tests.masks import EXPRESSIONS, cut, mask_shapes
from tests.subjects import subject


def run(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.fixture
def people(tmp_path):
    folder = tmp_path / "R&D <faces>"
    for person, shapes in enumerate(mask_shapes(4)):
        for name, points in zip(EXPRESSIONS, shapes, strict=True):
            write_obj(folder / f"person {person}" / f"{name}.obj", points, cut()[1])
    return folder


def test_learn_then_fit_with_another_method(people, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("FACEWRIGHT_CACHE", str(tmp_path / "cache"))
    model, report = tmp_path / "model.npz", tmp_path / "report.json"
    assert (
        run("learn", people, "-o", model, "--kind", "multilinear", "--hooi", "--components", 3, "--report", report) == 0
    )
    assert "4 people in 4 expressions" in capsys.readouterr().out
    modes = json.loads(report.read_text())["modes"]
    assert modes["identity"]["components"] == api.read_model(model).identity_count <= 3
    for measures in modes.values():
        assert measures["compactness"][-1] == pytest.approx(1)
        assert len(measures["generalization"]) == len(measures["specificity"]) == len(measures["counts"])
        assert measures["suggested"] in measures["counts"]
    texts = list(ET.parse(report.with_suffix(".svg")).getroot().itertext())
    assert {"R&D <faces>: multilinear", "Expression: specificity, mm"} <= set(texts)

    write_ply(tmp_path / "scan.ply", subject(1).scan)
    assert (
        run("fit", tmp_path / "scan.ply", "-o", tmp_path / "head.obj", "--model", model, "--method", "wavelet-pca") == 0
    )
    assert np.array_equal(read_mesh(tmp_path / "head.obj").triangles, cut()[1])
    assert len(list((tmp_path / "cache").iterdir())) == 1


def test_import_a_plain_mesh(people, tmp_path, capsys):
    assert run("import-model", people / "person 0" / "Neutral.obj", "-o", tmp_path / "model.npz") == 0
    assert "52 keys" in capsys.readouterr().out
    assert api.read_model(tmp_path / "model.npz").result_template.vertex_count == len(cut()[0])


def test_errors_name_the_file_and_leave_nothing(people, tmp_path, capsys):
    odd, model = people / "person 2" / "happy.obj", tmp_path / "model.npz"
    write_obj(odd, np.eye(3), np.array([[0, 1, 2]]))
    for spoil in (lambda: None, odd.unlink):
        spoil()
        assert run("learn", people, "-o", model) == 1
        assert str(odd) in capsys.readouterr().err
    np.savez(tmp_path / "other.npz", values=np.ones(3))
    scan = people / "person 0" / "open.obj"
    for call in (
        ("import-model", tmp_path / "other.npz", "-o", model),
        ("fit", scan, "-o", odd, "--model", tmp_path / "other.npz"),
    ):
        assert run(*call) == 1
        assert "other.npz" in capsys.readouterr().err
    assert not model.exists()
