import json

import numpy as np
import pytest

from facewright.cli import main
from facewright.core import api
from facewright.core.formats.ply import write_ply
from tests.subjects import ellipsoid, subject


@pytest.fixture
def scan(tmp_path):
    write_ply(tmp_path / "スキャン 1.PLY", subject(3, 0.001, spacing=1.5).scan)
    return tmp_path / "スキャン 1.PLY"


def run(*arguments):
    return main([str(argument) for argument in arguments])


def test_fit_writes_what_the_api_returns(scan, tmp_path, capsys):
    head, report, picture = (tmp_path / "new" / name for name in ("head.obj", "report.json", "preview.png"))
    assert run("fit", scan, "-o", head, "--report", report, "--preview", picture, "--unit", "m", "--no-refine") == 0
    fit = api.fit(api.read_scan(scan), api.FitSettings(unit="m", refine=False))
    np.testing.assert_allclose(api.read_scan(head).points, fit.vertices, atol=1e-6)
    written = json.loads(report.read_text())
    assert written["landmarks"]["nose_tip"] == pytest.approx(fit.landmarks["nose_tip"])
    assert (written["unit"], written["unit_guessed"], len(written["expression"])) == ("m", False, 52)
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "metres (given)" in capsys.readouterr().out
    assert run("fit", scan, "-o", head, "--landmarks", report, "--quality", "draft") == 0


def test_demo_leaves_a_scan_its_head_and_a_picture(tmp_path):
    assert run("demo", "-o", tmp_path) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["head.obj", "preview.png", "report.json", "scan.ply"]
    assert json.loads((tmp_path / "report.json").read_text())["expression"]["mouthSmileLeft"] > 0.2


def test_failure_says_why_and_keeps_earlier_results(tmp_path, capsys):
    write_ply(tmp_path / "egg.ply", api.Scan.of(*ellipsoid(0, [7, 11, 9])))
    (tmp_path / "head.obj").write_text("earlier")
    assert run("fit", tmp_path / "egg.ply", "-o", tmp_path / "head.obj") == 1
    assert (tmp_path / "head.obj").read_text() == "earlier"
    (message,) = capsys.readouterr().err.splitlines()
    assert "landmarks" in message


def test_the_scan_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "scan.obj").write_text("v 0 0 0")
    assert run("fit", tmp_path / "scan.obj", "-o", tmp_path / "." / "scan.obj") == 1
    assert "overwritten" in capsys.readouterr().err


@pytest.mark.parametrize("call", ["", "fit", "fit a.ply", "fit a.ply -o b.fbx", "fit a.ply -o b.obj --unit yd"])
def test_a_wrong_call_exits_with_2(call):
    with pytest.raises(SystemExit) as stop:
        main(call.split())
    assert stop.value.code == 2
