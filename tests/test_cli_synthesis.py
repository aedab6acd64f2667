import json

import numpy as np
import pytest

from facewright.cli import main
from facewright.core import api
from facewright.core.formats.ply import write_ply
from tests.subjects import subject


def run(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    path = tmp_path_factory.mktemp("scan") / "scan.ply"
    write_ply(path, subject(2, 0.001).scan)
    return path


def test_morph_from_the_scan_to_a_mix_and_on_from_a_take(scan, tmp_path):
    take, meshes = tmp_path / "take.npz", tmp_path / "meshes"
    assert (
        run(
            "morph",
            scan,
            "--from",
            "scan",
            "--to",
            "Happy=0.5,jawOpen=.2",
            "--frames",
            4,
            "-o",
            take,
            "--meshes",
            meshes,
        )
        == 0
    )
    np.testing.assert_allclose(
        api.read_scan(meshes / "frame_1.obj").points, api.fit(api.read_scan(scan)).vertices, atol=1e-6
    )
    last = dict(zip(api.read_take(take).head.key_names, api.read_take(take).weights[-1], strict=True))
    assert (last["mouthSmileLeft"], last["jawOpen"]) == pytest.approx(
        (0.5, 0.2 + api.expressions()["happiness"]["jawOpen"] / 2)
    )
    assert run("morph", scan, "--from", f"{take}:2", "--to", "aa", "-o", tmp_path / "on.npz") == 0
    np.testing.assert_allclose(
        api.read_take(tmp_path / "on.npz").vertices(0), api.read_take(take).vertices(1), atol=1e-5
    )


def test_animate_recognize_and_replay(scan, tmp_path, capsys):
    take, curves, report = tmp_path / "take.npz", tmp_path / "curves.csv", tmp_path / "report.json"
    assert run("animate", scan, "--expression", "surprise", "-o", take, "--csv", curves) == 0
    assert "generated, not performed" in capsys.readouterr().out
    assert run("recognize", take, "--report", report) == 0
    assert json.loads(report.read_text())["label"] == "surprise"
    assert run("animate", scan, "--curves", curves, "--strength", 0.5, "--fps", 15, "-o", tmp_path / "half.npz") == 0
    half = api.read_take(tmp_path / "half.npz").weights
    np.testing.assert_allclose(half[:20], api.read_take(take).weights[:40:2] / 2, atol=1e-4)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (("morph", "--to", "glee"), "Choose from neutral"),
        (("morph", "--to", "fear=much"), "no usable amount"),
        (("morph", "--to", "take.npz"), "take.npz:12"),
        (("animate", "--expression", "glee"), "Choose from anger"),
        (("animate", "--curves", "missing.csv"), "no such file"),
    ],
)
def test_a_wrong_name_is_explained(scan, tmp_path, capsys, call, cause):
    assert run(call[0], scan, *call[1:], "-o", tmp_path / "out.npz") == 1
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
