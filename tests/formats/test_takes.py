import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facewright.core import api
from facewright.core.fitting.rig import head_with
from facewright.core.formats import take as take_format
from facewright.core.formats.livelink import timecode
from facewright.core.formats.model import BUILTIN
from tests.formats.takes import built_take, tiny_head


@pytest.fixture
def take():
    return built_take(tiny_head(), lost=(1,))


def assert_same(read, take):
    for frame in range(0, len(take), len(take) // 5):
        assert np.abs(read.vertices(frame) - take.vertices(frame)).max() * take.unit.millimetres < 0.01
    for name in ("unit", "fps", "frame_names", "lost"):
        assert getattr(read, name) == getattr(take, name)
    np.testing.assert_array_equal(read.errors, take.errors)
    np.testing.assert_array_equal(read.head.template.quads, take.head.template.quads)
    assert (read.head.key_names, read.head.model_name) == (take.head.key_names, take.head.model_name)
    assert read.head.template.landmarks == take.head.template.landmarks


def test_a_thousand_frames_with_64_correctives_are_small_and_come_back(model, tmp_path):
    identity = np.zeros(model.cage.identity_count)
    take = built_take(head_with(model, identity, model.shape(identity)), 1000, 64, lost=(3, 500))
    api.write_take(tmp_path / "take.npz", take)
    assert (tmp_path / "take.npz").stat().st_size < 10e6
    assert_same(api.read_take(tmp_path / "take.npz"), take)


def test_a_take_without_correctives_comes_back(tmp_path):
    take = built_take(tiny_head(), correctives=0)
    api.write_take(tmp_path / "take.npz", take)
    assert_same(api.read_take(tmp_path / "take.npz"), take)


def test_version_1_still_opens(take):
    assert_same(api.read_take(Path(__file__).with_name("take-v1.npz")), take)


def test_other_files_are_refused_with_the_cause(take, tmp_path, monkeypatch):
    with pytest.raises(api.FileError, match="not a Facewright take"):
        api.read_take(BUILTIN)
    api.write_take(tmp_path / "uneven.npz", replace(take, turns=take.turns[1:]))
    with pytest.raises(api.FileError, match="do not agree"):
        api.read_take(tmp_path / "uneven.npz")
    with monkeypatch.context() as patch:
        patch.setattr(take_format, "VERSION", 2)
        api.write_take(tmp_path / "newer.npz", take)
    with pytest.raises(api.FileError, match="take format 2, and this Facewright reads up to 1"):
        api.read_take(tmp_path / "newer.npz")


def rows_of(take, folder):
    api.write_livelink(folder / "curves.csv", take)
    return list(csv.DictReader((folder / "curves.csv").read_text().splitlines()))


def test_the_csv_has_a_row_for_each_frame_at_its_time(take, tmp_path):
    rows = rows_of(take, tmp_path)
    assert [row["Timecode"] for row in rows] == [f"00:00:00:0{frame}.000" for frame in (0, 2, 4, 6, 8)]
    assert {(len(row), row["BlendShapeCount"]) for row in rows} == {(63, "61")}
    expected = take.weights[:, take.head.key_names.index("mouthRollLower")]
    assert [float(row["MouthRollLower"]) for row in rows] == pytest.approx(expected, abs=1e-9)


def test_the_csv_header_is_that_of_the_app(take, tmp_path, test_data):
    header = (test_data / "livelink" / "short.csv").read_text().splitlines()[0]
    assert ",".join(rows_of(take, tmp_path)[0]) == header


@pytest.mark.parametrize(
    ("seconds", "text"), [(1 / 24, "00:00:00:02.500"), (59.9999999, "00:01:00:00.000"), (3661.5, "01:01:01:30.000")]
)
def test_timecodes_count_sixtieths(seconds, text):
    assert timecode(seconds) == text


def test_head_angles_are_from_the_first_frame_to_the_right_down_and_leaning_left(take, tmp_path):
    moves = Rotation.from_rotvec([[0, 0, 0], [0, -0.3, 0], [0.2, 0, 0], [0, 0, -0.1], [0, 0, 0]])
    rows = rows_of(replace(take, turns=(Rotation.from_rotvec([1, 2, 0.5]) * moves).as_rotvec()), tmp_path)
    angles = [[float(row[f"Head{name}"]) for name in ("Yaw", "Pitch", "Roll")] for row in rows]
    np.testing.assert_allclose(angles[:4], [[0, 0, 0], [0.3, 0, 0], [0, 0.2, 0], [0, 0, 0.1]], atol=1e-9)


def test_the_report_is_strict_json_and_names_lost_frames(take):
    frames = json.loads(json.dumps(api.take_report(take), allow_nan=False))["frames"]
    assert frames[0] == {"name": "f1", "error_mm": 0.125, "lost": None}
    assert frames[1] == {"name": "f2", "error_mm": None, "lost": "No face."}


def test_every_frame_gets_a_mesh_inside_the_folder(take, tmp_path):
    api.write_meshes(tmp_path, take)
    for frame, name in enumerate(take.frame_names):
        np.testing.assert_allclose(api.read_scan(tmp_path / f"{name}.obj").points, take.vertices(frame), atol=1e-5)
    with pytest.raises(api.InputError, match="cannot name a file"):
        api.write_meshes(tmp_path / "inner", replace(take, frame_names=("../a", "b", "c", "d", "e")))
