import json

import numpy as np
import pytest

from facewright.core.errors import FileError
from facewright.core.formats.archive import pack
from facewright.core.formats.model import PRESETS, read_model, write_model
from facewright.core.geometry.mesh import area_vectors, border_edges, length
from facewright.core.models.arkit import ARKIT_NAMES, LIP_PARTING
from facewright.core.models.rims import gap_matrix
from facewright.core.models.template import FACE68

DIMENSIONS = json.loads((PRESETS / "adult-dimensions.json").read_text())["dimensions"]


def test_presets_stay_small():
    assert sum(path.stat().st_size for path in PRESETS.iterdir()) < 15e6


def test_the_neck_is_the_only_opening_of_the_skin(model):
    template = model.template
    border = border_edges(template.quads[template.regions["skin"][template.quads[:, 0]]])
    assert template.regions["neck"][border].all()
    assert set(np.unique(border, return_counts=True)[1]) == {2}
    assert np.ptp(length(np.diff(model.shape()[border], axis=1))) < 5  # no steps in it


def test_uvs_fill_the_square_without_folds(model):
    uvs = model.template.uvs
    areas = area_vectors(np.c_[uvs, np.zeros(len(uvs))], model.template.quad_uvs)[:, 2]
    assert 0 <= uvs.min() < uvs.max() <= 1
    assert (areas > 0).all()
    assert 0.85 < areas.sum() < 1


@pytest.mark.parametrize("name", DIMENSIONS)
def test_population_has_the_measured_dimensions(model, name):
    row = DIMENSIONS[name]
    (men, men_spread), (women, women_spread) = row["male"], row["female"]
    ends = model.at(model.template.vertices_of(row["between"]))
    people = np.random.default_rng(0).standard_normal((2000, model.cage.identity_count))
    values = np.array([length(np.subtract(*ends.shape(person, model.weights()))) for person in people])
    assert values.mean() == pytest.approx((men + women) / 2, abs=0.6)
    assert values.std() == pytest.approx(
        np.sqrt((men_spread**2 + women_spread**2) / 2 + (men - women) ** 2 / 4), rel=0.1
    )


def test_landmarks_are_in_the_usual_order_and_sides(model):
    points = model.shape()[model.template.vertices_of(FACE68)]
    for run in (range(1, 16), range(17, 27), range(31, 36), [36, 37, 38, 39, 42, 43, 44, 45], range(48, 55)):
        assert (np.diff(points[run, 0]) > 0).all()
    assert (np.diff(points[[27, 28, 29, 30, 33, 51, 62, 66, 57, 8], 1]) < 0).all()
    for name, vertex in model.template.landmarks.items():
        if name.endswith(("_left", "_right")):
            assert (model.shape()[vertex, 0] > 0) == name.endswith("_left")


def test_keys_are_the_arkit_set_and_act_on_their_own_side(model):
    assert model.key_names == ARKIT_NAMES
    assert len(set(ARKIT_NAMES)) == 52
    mean = model.shape()
    for name in ARKIT_NAMES:
        motion = length(model.shape(None, model.weights(**{name: 1})) - mean)
        assert motion.max() > 2
        if name.endswith(("Left", "Right")) and name not in ("jawLeft", "jawRight", "mouthLeft", "mouthRight"):
            assert (motion @ mean[:, 0] > 0) == name.endswith("Left")


def test_only_the_lower_teeth_follow_the_jaw(model):
    drop = (model.shape() - model.shape(None, model.weights(jawOpen=1)))[:, 1]
    assert drop[model.template.regions["teeth_lower"]].mean() > 15
    assert np.abs(drop[model.template.regions["teeth_upper"]]).max() < 0.01


def test_lips_stay_closed_for_anyone_under_every_closed_key(model):
    rims = model.template.rims
    gap = gap_matrix(model.shape(), rims["lip_upper"], rims["lip_lower"])
    person = np.random.default_rng(1).standard_normal(model.cage.identity_count)
    poses = [{name: 1} for name in ARKIT_NAMES if name not in LIP_PARTING] + [{"jawOpen": 1, "mouthClose": 1}]
    assert max((gap @ model.shape(person, model.weights(**pose)))[:, 1].max() for pose in poses) < 0.3


def test_derivatives_agree_with_finite_differences(model):
    space, rng = model.at(np.arange(0, 20000, 500)), np.random.default_rng(0)
    point = [rng.standard_normal(space.identity_count), rng.random(52)]
    for which, derivative in enumerate(space.derivatives(*point)):
        step = 0.1 * rng.standard_normal(len(point[which]))
        moved = [value + step if k == which else value for k, value in enumerate(point)]
        np.testing.assert_allclose(space.shape(*moved) - space.shape(*point), derivative @ step, atol=1e-3)


def test_model_survives_a_round_trip(model, tmp_path):
    write_model(tmp_path / "copy.npz", model)
    copy, person = read_model(tmp_path / "copy.npz"), np.ones(model.cage.identity_count)
    np.testing.assert_array_equal(copy.shape(person, np.ones(52)), model.shape(person, np.ones(52)))
    assert copy.template.landmarks == model.template.landmarks


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (pack("model", 99, {}, {}), "format 99.*Update Facewright"),
        (pack("network", 1, {}, {}), "not a Facewright model"),
        (pack("model", 1, {}, {}), "damaged"),
        (b"\x80\x04some pickle", "not a Facewright model"),
    ],
    ids=["newer", "other kind", "incomplete", "pickle"],
)
def test_foreign_files_are_refused_by_name(tmp_path, content, cause):
    (tmp_path / "model.npz").write_bytes(content)
    with pytest.raises(FileError, match=cause):
        read_model(tmp_path / "model.npz")
