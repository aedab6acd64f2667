import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from facewright.core import api
from facewright.core.fitting.evidence import given_marks
from facewright.core.models.template import FACE68

SQUARE = api.Scan.of([[0, 0, 0], [4, 0, 0], [4, 4, 0], [0, 4, 0], [0, 0, 4]], [[0, 1, 4], [0, 1, 2], [0, 2, 3]])


def read(tmp_path, content, scan=None):
    (tmp_path / "points").write_text(content if isinstance(content, str) else json.dumps(content))
    return {name: point.tolist() for name, point in api.read_landmarks(tmp_path / "points", scan).items()}


@pytest.mark.parametrize("suffix", [".json", ".txt", ".csv", ".pp", ".mrk.json", ".fcsv", ".npy", ".pts", ".ljson"])
@given(points=arrays(float, (68, 3), elements=st.floats(-1e4, -1e-6), fill=st.just(-1.5)))
def test_what_is_written_comes_back(tmp_path, suffix, points):
    api.write_landmarks(tmp_path / f"a{suffix}", dict(zip(FACE68, points, strict=True)))
    found = api.read_landmarks(tmp_path / f"a{suffix}")
    assert (tuple(found), np.array(list(found.values())).tolist()) == (FACE68, points.tolist())


def test_wraps_points_lie_on_the_scans_triangles(tmp_path):
    assert read(tmp_path, {"chin": [2, 0.25, 0.5]}, SQUARE) == {"chin": [2, 3, 0]}
    api.write_landmarks(tmp_path / "a.wrap.json", {"chin": np.array([2, 3, -1])}, SQUARE)
    assert json.loads((tmp_path / "a.wrap.json").read_text()) == {"chin": pytest.approx([2, 0.25, 0.5])}
    for scan, index, message in ((None, 2, "Wrap's"), (SQUARE, 3, "scan lacks")):
        with pytest.raises(api.FileError, match=message):
            read(tmp_path, {"chin": [index, 0.25, 0.5]}, scan)


@pytest.mark.parametrize(("system", "sign"), [("RAS", -1), ("0", -1), ("LPS", 1), ("1", 1)])
def test_only_slicers_ras_points_are_turned(tmp_path, system, sign):
    table = f"# Markups fiducial file version = 4.10\n# CoordinateSystem = {system}\nn0,1,2,3,0,0,0,1,1,1,0,Chin,,\n"
    points = [
        {"label": "Chin", "position": [1, 2, 3]},
        {"label": "glabella", "position": "", "positionStatus": "undefined"},
    ]
    markups = {"markups": [{"coordinateSystem": system, "controlPoints": points}]}
    assert read(tmp_path, table) == read(tmp_path, markups) == {"chin": [sign, 2 * sign, 3]}


def test_a_form_without_names_needs_a_usual_set(tmp_path):
    for name, message in (("a.pts", "usual 68"), ("a.doc", "no form"), ("a.wrap.json", "triangles")):
        with pytest.raises(api.InputError, match=message):
            api.write_landmarks(tmp_path / name, {"chin": np.zeros(3)})
    assert not list(tmp_path.iterdir())


def test_an_ljson_is_ordered_by_its_labels(test_data, model):
    found = api.read_landmarks(test_data / "scans" / "james" / "james.ljson")
    assert len(given_marks(found, model)[0].points) == 68
    assert found["face68_30"][2] == max(point[2] for point in found.values())


@pytest.mark.parametrize("part", [slice(17, 22), slice(36, 40), slice(48, 55), slice(27, 31), slice(31, 36)])
def test_a_reversed_part_is_named(model, part):
    points = model.shape()[model.template.vertices_of(FACE68)]
    points[part] = points[part][::-1].copy()
    with pytest.raises(api.InputError, match=f"each other's places: face68_{part.start}"):
        given_marks(dict(zip(FACE68, points, strict=True)), model)


@given(seed=st.integers(0, 10**6))
def test_no_face_in_any_expression_counts_as_scrambled(model, seed):
    rng, poses = np.random.default_rng(seed), [*api.expressions().values(), {"jawOpen": 1}]
    weights = api.Pose.of(poses[seed % len(poses)]).weights
    points = model.at(model.template.vertices_of(FACE68)).shape(rng.normal(size=model.identity_count), weights)
    assert len(given_marks(dict(zip(FACE68, points + rng.normal(0, 1.5, (68, 3)), strict=True)), model)[0].points) == 68
