import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from facewright.core import api
from facewright.core.fitting.photo.outline import Anchors
from facewright.core.fitting.photo.spaces import result_shape, space_at
from facewright.core.geometry.mesh import length
from facewright.core.geometry.similarity import Similarity
from facewright.core.models.template import FACE68
from tests.photographs import SIZE, camera_at, person, points_of
from tools.photo_comparison import compared

FIVE = ("eye_outer_right", "eye_outer_left", "nose_tip", "mouth_corner_right", "mouth_corner_left")


def degrees_between(first, second):
    return np.degrees(Rotation.from_matrix(first.rotation.T @ second.rotation).magnitude())


def face_error(model, shape, truth):
    face = model.result_template.regions["face"]
    return length(Similarity.between(shape[face], truth[face])(shape[face]) - truth[face]).mean()


@pytest.fixture(scope="module")
def candide(test_data):
    return api.import_model(test_data / "candide3" / "candide3.wfm")


@pytest.fixture(scope="module")
def points(model):
    return points_of(model, model.shape(person(model, 4)), camera_at(15, 5), noise=1)


def test_a_given_lens_recovers_the_camera(model):
    camera = camera_at(30, -10, 100, aside=(90, -30), centre=(700, 650))
    fit = api.fit_photo(points_of(model, model.shape(), camera), SIZE, api.PhotoSettings(camera.lens, (700, 650)))
    assert (fit.camera.lens, fit.camera.shift) == (pytest.approx(camera.lens), camera.shift)
    assert length(fit.camera.position - camera.position) < 5
    assert fit.error < 0.2
    assert not fit.outlined


@pytest.mark.parametrize("distance", [300, 1200])
def test_the_lens_is_estimated_from_perspective(model, distance):
    camera = camera_at(-30, 10, distance=distance)
    fit = api.fit_photo(points_of(model, model.shape(), camera), SIZE)
    assert fit.camera.lens == pytest.approx(camera.lens, rel=0.2)
    assert degrees_between(fit.camera, camera) < 1.5


def test_identity_and_expression_come_nearer_and_nothing_flips(model):
    truth = model.shape(person(model, 1), model.weights(jawOpen=0.6, eyeBlinkLeft=1))
    seen = []
    steps = api.fit_photo_steps(points_of(model, truth, camera_at(20), noise=1), SIZE)
    fit = api.finish(steps, lambda progress: seen.append(progress.fraction))
    weights = dict(zip(fit.head.key_names, fit.weights, strict=True))
    assert weights["jawOpen"] == pytest.approx(0.6, abs=0.15)
    assert weights["eyeBlinkLeft"] > weights["eyeBlinkRight"] + 0.4
    neutral = model.shape(person(model, 1))
    assert face_error(model, fit.head.neutral, neutral) < 0.8 * face_error(model, model.shape(), neutral)
    assert (fit.flipped, fit.strays, len(fit.head.keys)) == (0, (), 52)
    tip = fit.vertices[model.template.landmarks["nose_tip"]]
    np.testing.assert_allclose(fit.camera.project(tip), fit.projected["face68_30"], atol=0.01)
    assert seen == sorted(seen)


def test_a_turned_faces_outline_does_not_widen_its_jaw(model):
    anchors, camera, rest = Anchors(model, FACE68), camera_at(40), (np.zeros(model.identity_count), model.weights())
    pixels = camera.project(anchors.space(anchors.outlined(camera, *rest)[0]).shape(*rest))
    fit = api.fit_photo(dict(zip(FACE68, pixels, strict=True)), SIZE)
    assert fit.outlined
    assert face_error(model, fit.vertices, model.shape()) < 0.5


def test_five_points_give_a_calm_and_usual_face(model):
    camera, truth = camera_at(20, 5), model.shape(person(model, 2))
    fit = api.fit_photo({name: camera.project(truth[model.template.landmarks[name]]) for name in FIVE}, SIZE)
    assert degrees_between(fit.camera, camera) < 10
    assert face_error(model, fit.vertices, model.shape()) < 3


def test_one_stray_point_is_named_and_ignored(model, points):
    fit = api.fit_photo(points | {"face68_33": points["face68_33"] + [150, 0]}, SIZE)
    assert fit.strays == ("face68_33",)
    assert "face68_33" in fit.summary()[-1]
    assert length(fit.projected["face68_33"] - points["face68_33"]) < 6


MIRRORED = [*range(16, -1, -1), *range(26, 16, -1), 27, 28, 29, 30, *range(35, 30, -1), 45, 44, 43, 42, 47, 46]
MIRRORED += [39, 38, 37, 36, 41, 40, *range(54, 47, -1), *range(59, 54, -1), *range(64, 59, -1), 67, 66, 65]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows[MIRRORED], "left and right swapped"),
        (lambda rows: rows[:, ::-1], "x and y seem exchanged"),
        (lambda rows: rows * [1, -1] + [0, 1200], "y from the top"),
        (lambda rows: rows[np.r_[16:-1:-1, 17:68]], r"out of order \(jaw\)"),
        (lambda rows: rows[np.r_[:36, 42:48, 36:42, 48:68]], r"out of order \(right eye, left eye\)"),
        (lambda rows: np.random.default_rng(0).permutation(rows), "scrambled"),
        (lambda rows: rows + [700, 0], "outside it, such as face68_"),
        (lambda rows: rows / SIZE, "in pixels"),
        (lambda rows: rows[:, [0, 0]], "one line"),
        (lambda rows: rows[:4], "at least 5 and has 4"),
        (lambda rows: rows * [1, np.nan], "finite"),
        (lambda rows: rows[:, [0, 1, 1]], "two finite"),
    ],
)
def test_wrong_points_are_named(points, spoil, message):
    with pytest.raises(api.InputError, match=message):
        api.fit_photo(dict(zip(FACE68, spoil(np.array(list(points.values()))), strict=False)), SIZE)


def test_wrong_names_sizes_and_settings_are_named(points):
    for attempt, message in [
        (lambda: api.fit_photo(points | {"elbow": (1, 1)}, SIZE), "elbow"),
        (lambda: api.fit_photo(points, (0, 10)), "whole pixels"),
        (lambda: api.fit_photo(points, SIZE, api.PhotoSettings(focal_length=4.2)), "full-frame equivalent"),
        (lambda: api.PhotoSettings(focal_length=float("nan")), "focal length"),
        (lambda: api.PhotoSettings(centre=(1, float("inf"))), "optical centre"),
        (lambda: api.PhotoSettings(solver="best"), "joint or poster"),
    ]:
        with pytest.raises(api.InputError, match=message):
            attempt()


def test_the_posters_prior_flips_fewer_triangles_than_subsets_alone(model):
    results = {name: values.mean(0) for name, values in compared(model, 1).items()}
    assert results["Both"][0] < 0.25 * results["Reference"][0]
    assert results["Both"][1] < 0.25 * results["Subsets"][1]
    assert results["Both"][3] == results["Joint"][3] == 0


def test_chosen_vertices_of_an_own_mesh_move_as_the_whole_does(candide):
    identity, expression = person(candide, 0), np.random.default_rng(0).uniform(0, 0.5, len(candide.weights()))
    whole = result_shape(candide, identity, expression)
    np.testing.assert_allclose(space_at(candide, np.arange(113)).shape(identity, expression), whole, atol=1e-2)


@pytest.mark.parametrize("solver", ["joint", "poster"])
def test_candide_ends_in_the_52_keys_on_its_own_mesh(candide, solver):
    truth = result_shape(candide, person(candide, 3), candide.weights())
    settings = api.PhotoSettings(solver=solver)
    fit = api.fit_photo(points_of(candide, truth, camera_at(20), noise=1), SIZE, settings, model=candide)
    assert fit.head.keys.shape == (52, 113, 3)
    assert fit.flipped == 0
    assert fit.error < 3
