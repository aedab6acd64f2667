import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.fitting.photo.camera import UNKNOWNS
from facewright.core.fitting.photo.energy import Energy, Estimate
from facewright.core.fitting.photo.normals import NormalPrior, face_triangles, flipped, unfolded
from facewright.core.fitting.photo.outline import Anchors
from facewright.core.fitting.photo.priors import face_prior
from facewright.core.fitting.photo.subsets import uncorrelated_subsets
from facewright.core.fitting.photo.views import View
from facewright.core.geometry.mesh import length
from facewright.core.models.template import FACE68
from tests.photographs import SIZE, camera_at, person

POINTS = np.random.default_rng(0).uniform(-70, 70, (12, 3))
cameras = st.builds(camera_at, st.floats(-80, 80), st.floats(-40, 40), st.floats(-180, 180), st.floats(250, 5000))


def slope(function, direction, step):
    return (function(step * direction) - function(-step * direction)) / (2 * step)


@given(cameras)
def test_a_cameras_derivatives_match_finite_differences(camera):
    by_camera, by_point = camera.derivatives(POINTS)
    for k, axis in enumerate(np.eye(UNKNOWNS)):
        expected = slope(lambda step: camera.moved(step).project(POINTS), axis, 1e-5)
        np.testing.assert_allclose(by_camera[:, :, k], expected, atol=1e-4)
    for k, axis in enumerate(np.eye(3)):
        np.testing.assert_allclose(
            by_point[:, :, k], slope(lambda d: camera.project(POINTS + d), axis, 1e-3), atol=1e-6
        )


def test_lens_shift_and_matrix_describe_the_same_camera():
    camera = camera_at(20, 10, 5, centre=(700, 450))
    seen = (np.c_[POINTS, np.ones(len(POINTS))] @ np.linalg.inv(camera.matrix()).T)[:, :3]
    on_sensor = camera.lens / 36 * seen[:, :2] / -seen[:, 2:] - camera.shift
    np.testing.assert_allclose(np.divide(SIZE, 2) + on_sensor * [1600, -1600], camera.project(POINTS))


@given(cameras)
def test_the_first_camera_is_near_the_true_one(model, camera):
    points = model.shape()[model.template.vertices_of(FACE68)]
    first = View.of(points, camera.project(points)).camera(camera.focal, camera.centre, SIZE)
    assert np.trace(first.rotation.T @ camera.rotation) > 1 + 2 * np.cos(np.radians(20))
    assert first.distance == pytest.approx(camera.distance, rel=0.25)


@pytest.mark.parametrize("statistical", [False, True])
def test_the_gradient_of_the_energy_matches_finite_differences(model, statistical):
    rng, space = np.random.default_rng(1), model.at(model.template.vertices_of(FACE68))
    state = Estimate(camera_at(25, 5), person(model, 2), model.weights(mouthSmile=0.3, browInnerUp=0.5))
    pixels = state.camera.project(space.shape(person(model, 3), model.weights()))
    prior = face_prior(model) if statistical else None
    energy = Energy(space, pixels, rng.uniform(-0.2, 0.2, (68, 2, 2)), NormalPrior(model), 30, prior)
    gradient = energy.linearized(state)[1]
    for part in (np.s_[:UNKNOWNS], np.s_[UNKNOWNS:-52], np.s_[-52:]):
        direction = np.zeros(len(gradient))
        direction[part] = rng.normal(size=len(direction[part]))
        expected = slope(lambda step: energy(state.moved(step)), direction, 3e-4)
        assert gradient @ direction == pytest.approx(expected, rel=0.02)


@given(st.integers(0, 1000), st.floats(0.1, 0.9))
def test_subsets_hold_each_estimable_unit_once_and_no_correlated_pair(seed, limit):
    basis = np.random.default_rng(seed).normal(size=(4, 3, 12))
    basis[:, :, 3], basis[:, :, 7] = 0, -2 * basis[:, :, 1]
    subsets = uncorrelated_subsets(basis, limit)
    assert sorted(np.concatenate(subsets)) == [unit for unit in range(12) if unit != 3]
    for first, second in (pair for subset in subsets for pair in itertools.combinations(subset, 2)):
        assert abs(np.corrcoef(basis[:, :, first].ravel(), basis[:, :, second].ravel())[0, 1]) < limit


def test_independent_units_share_one_subset():
    assert len(uncorrelated_subsets(np.eye(30)[:, :5].reshape(10, 3, 5), 0.5)) == 1


def test_unfolding_moves_few_vertices_a_little(model):
    mean, shape = model.shape(), model.shape(person(model, 5), model.weights(jawOpen=0.8, eyeBlink=1))
    triangles = face_triangles(model.template)
    mended = unfolded(shape, mean, triangles)
    assert flipped(shape, mean, triangles) > 10
    assert flipped(mended, mean, triangles) == 0
    assert length(mended - shape).max() < 1
    assert (mended != shape).any(1).mean() < 0.01


def test_the_far_jaw_slides_out_to_the_outline_and_the_near_one_stays(model):
    anchors, camera, rest = Anchors(model, FACE68), camera_at(35), (person(model, 1), model.weights())
    choice, _ = anchors.outlined(camera, *rest)
    slid, pinned = (camera.project(anchors.space(rows).shape(*rest)) for rows in (choice, anchors.pinned))
    assert (slid[13:17, 0] > pinned[13:17, 0] + 15).all()
    assert length(slid - pinned)[np.r_[:5, 8, 17:68]].max() < 3
    skin = camera.project(model.shape(*rest)[model.template.regions["face"]])
    for x, y in slid[[13, 16]]:
        assert x == pytest.approx(skin[abs(skin[:, 1] - y) < 5, 0].max(), abs=12)
