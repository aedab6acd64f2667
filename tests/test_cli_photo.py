import json

import numpy as np
import pytest

from facewright.cli import main
from facewright.core import api
from tests.photographs import camera_at, person, points_of


@pytest.fixture
def points(model, tmp_path):
    shape = model.shape(person(model, 3), model.weights(jawOpen=0.4))
    api.write_image_points(tmp_path / "face.pts", points_of(model, shape, camera_at(20), noise=1))
    return tmp_path / "face.pts"


def photo(points, *options):
    return main([str(word) for word in ("photo", points, "-o", points.with_name("head.obj"), *options)])


def test_the_reports_camera_lays_the_written_head_on_the_points(model, points, capsys):
    path = points.with_name("report.json")
    assert photo(points, "--image-size", "1600x1200", "--report", path, "--focal-length", 34, "--centre", 790, 600) == 0
    report, head = json.loads(path.read_text()), api.read_scan(points.with_name("head.obj")).points
    camera = report["camera"]
    x, y, z, _ = np.linalg.solve(camera["camera_to_head"], [*head[model.template.landmarks["nose_tip"]], 1])
    pixel = camera["centre"] + camera["focal_pixels"] * np.array([x, -y]) / -z
    assert pixel == pytest.approx(report["landmarks"]["face68_30"], abs=0.01)
    assert pixel == pytest.approx(api.read_image_points(points)["face68_30"], abs=5)
    assert (camera["lens_mm"], camera["centre"], report["flipped_triangles"]) == (pytest.approx(34), [790, 600], 0)
    assert report["expression"]["jawOpen"] > 0.25
    assert "34 mm (given)" in capsys.readouterr().out


@pytest.mark.parametrize(
    "options", [(), ("--image-size", "1600"), ("--image-size", "0x5"), ("--image-size", "9x9", "--focal-length", "0")]
)
def test_a_wrong_call_has_status_2(points, options):
    with pytest.raises(SystemExit, match="2"):
        photo(points, *options)


def test_a_failure_names_its_cause_and_writes_nothing(points, capsys):
    for path, options, message in [
        (points, ("--image-size", "640x480"), "outside it"),
        (points, ("--image-size", "1600x1200", "--report", points), "named twice"),
        (points, ("--image-size", "1600x1200", "--model", points), "Cannot read"),
        (points.with_name("lost.pts"), ("--image-size", "1600x1200"), "no such file"),
    ]:
        assert photo(path, *options) == 1
        assert message in capsys.readouterr().err
    assert [path.name for path in points.parent.iterdir()] == ["face.pts"]
