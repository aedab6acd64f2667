"""Trouble that users of similar tools report. The table in docs/development.md has the rest."""

import re
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facewright.core import api
from facewright.core.geometry.mesh import length
from facewright.core.geometry.raster import Window, rasterize
from facewright.core.geometry.similarity import Similarity
from facewright.core.models.arkit import ARKIT_NAMES
from facewright.core.models.template import FACE68
from tests.subjects import Subject, subject

DRAFT = api.FitSettings(refine=False)
CORNERS = ("eye_outer_right", "eye_outer_left", "mouth_corner_right", "mouth_corner_left")


@cache
def person(spacing=1.5):
    return subject(7, spacing=spacing)


def read_back(path, points):
    np.savetxt(path, points)
    return api.read_landmarks(path)


@pytest.mark.parametrize(("axis", "degrees"), [("x", 90), ("y", 180), ("z", 180)])
def test_a_scan_turned_by_right_angles(axis, degrees):
    turn = Similarity(Rotation.from_euler(axis, degrees, degrees=True).as_matrix().round(), 0.001, np.zeros(3))
    scan = api.Scan.of(turn(person().placement.inverse()(person().scan.points)), person().scan.triangles)
    assert Subject(person().vertices, turn, scan).landmark_error(api.fit(scan, DRAFT).vertices) < 1.5


@pytest.mark.parametrize("count", [68, 51])
def test_68_or_51_unnamed_landmarks(tmp_path, count):
    marks = read_back(tmp_path / "a.txt", [person().landmark(name) for name in FACE68[-count:]])
    assert person().landmark_error(api.fit(person().scan, DRAFT, landmarks=marks).vertices) < 1.5


def test_the_first_51_of_the_68_are_not_taken_for_the_usual_51(tmp_path):
    marks = read_back(tmp_path / "a.txt", [person().landmark(name) for name in FACE68[:51]])
    with pytest.raises(api.FacewrightError, match="andmarks"):
        api.fit(person().scan, DRAFT, landmarks=marks)


def test_landmarks_in_one_plane_and_two_in_one_triangle_give_no_mirror_image():
    coarse = person(3.5)
    points = np.array([coarse.landmark(name) for name in (*CORNERS, "lip_upper_inner", "lip_lower_inner")])
    points[4:] = points[4:].mean(0)
    normal = np.linalg.svd(points - points.mean(0))[2][2]
    flat = points[:4] - np.outer((points[:4] - points[:4].mean(0)) @ normal, normal)
    for marks in (
        dict(zip(CORNERS, flat, strict=True)),
        dict(zip((*CORNERS, "lip_upper_inner", "lip_lower_inner"), points, strict=True)),
    ):
        fit = api.fit(coarse.scan, DRAFT, landmarks=marks)
        assert np.linalg.det(fit.placement.rotation) > 0
        assert coarse.landmark_error(fit.vertices) < 2


def test_a_cloud_with_normals_and_points_that_are_not_numbers(tmp_path):
    rows = np.c_[person().scan.points, np.full(person().scan.points.shape, np.nan)].astype("<f4")
    rows[::50] = np.nan
    fields = "".join(f"property float {name}\n" for name in ("x", "y", "z", "nx", "ny", "nz"))
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(rows)}\n{fields}end_header\n"
    (tmp_path / "a.ply").write_bytes(header.encode() + rows.tobytes())
    assert person().landmark_error(api.fit(api.read_scan(tmp_path / "a.ply"), DRAFT).vertices) < 1.8


def test_a_thousand_frames_need_no_landmarks_and_can_be_stopped_after_a_few():
    read = set()
    frames = api.Frames(tuple(map(str, range(1000))), lambda index: read.add(index) or person().scan)
    take = api.finish(api.track_steps(frames, api.TrackSettings(refine=False), enough=lambda: 2 in read))
    assert 2 <= len(take) <= len(read) < 20
    assert person().landmark_error(take.vertices(len(take) - 1)) < 1.5


def test_a_blink_moved_to_a_face_with_larger_eyes_shuts_them(model):
    lids = [model.template.rims[f"lid_{lid}_{side}"] for lid in ("upper", "lower") for side in ("left", "right")]
    middles = model.at(np.array([rim[len(rim) // 2] for rim in lids]))
    slopes = middles.derivatives(np.zeros(model.identity_count), model.weights())[0][:, 1]
    wider = slopes[:2].sum(0) - slopes[2:].sum(0)
    small, large = (api.model_head(identity=deviations * wider / length(wider)) for deviations in (-3, 3))
    blink = api.Motion.still_headed(
        np.array([0, 0.1]), np.outer([0, 1], [n.startswith("eyeBlink") for n in ARKIT_NAMES])
    )
    source = api.played(blink, small)
    moved = api.played(api.Motion.of(source).scaled(0.5), large)

    def open_area(shape):
        seen = rasterize(shape, model.template.triangles, Window(-55, -15, 0.25, 120, 440))
        eyeballs = model.template.regions["eyeball_left"] | model.template.regions["eyeball_right"]
        return eyeballs[model.template.triangles[seen.triangle, 0]].sum() * 0.25**2

    assert open_area(moved.posed(0)) > 1.3 * open_area(source.posed(0))
    assert open_area(moved.posed(len(moved) - 1)) < 1


def test_the_table_of_trouble_names_tests_that_exist(pytestconfig):
    root = pytestconfig.rootpath
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", (root / "docs" / "development.md").read_text("utf-8"))
    assert len(named) >= 13
    assert [name for file, name in named if f"def {name}" not in (root / "tests" / file).read_text("utf-8")] == []
