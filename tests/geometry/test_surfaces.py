from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from facewright.core.geometry import points as point_sets
from facewright.core.geometry.heights import height_map
from facewright.core.geometry.mesh import area_vectors, dot, length, normalized
from facewright.core.geometry.raster import Window
from facewright.core.geometry.solvers import boxed_minimum
from facewright.core.geometry.surface import Surface

seeds = st.integers(0, 2**32 - 1)


def sphere(count, radius):
    z, angle = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    points = radius * np.c_[np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z]
    triangles = ConvexHull(points).simplices
    inward = dot(area_vectors(points, triangles), points[triangles[:, 0]]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return points, triangles


def plane(side=40, step=1.0):
    return np.c_[np.mgrid[:side, :side].reshape(2, -1).T * step, np.zeros(side**2)]


def every_millimetre(points):
    return np.ones(len(points))


@given(seeds)
def test_closed_form_normals_equal_the_eigenvectors(seed):
    rng = np.random.default_rng(seed)
    groups = rng.normal(size=(20, 12, 3)) * [1, 0.7, 0.1] @ np.linalg.qr(rng.normal(size=(20, 3, 3)))[0]
    expected = [np.linalg.eigh(np.cov(group.T))[1][:, 0] for group in groups]
    np.testing.assert_allclose(
        np.abs(dot(point_sets.plane_normals(groups * 10 ** rng.uniform(-4, 4)), np.array(expected))), 1
    )


@given(seeds)
def test_barycentric_weights_rebuild_the_foot_of_a_point(seed):
    rng = np.random.default_rng(seed)
    corners, weights = rng.normal(size=(5, 3, 3)), rng.dirichlet([1, 1, 1], 5)
    lifted = (weights[:, :, None] * corners).sum(1) + np.cross(
        corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    )
    np.testing.assert_allclose(point_sets.barycentric(lifted, corners), weights, atol=1e-6)


def test_points_are_spread_by_area():
    vertices = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [-3, 0, 0]], float)
    triangle, weights = point_sets.spread_over(vertices, np.array([[0, 1, 2], [0, 2, 3]]), 4000)
    assert np.bincount(triangle).tolist() == [1000, 3000]
    np.testing.assert_allclose(weights.mean(0), 1 / 3, atol=0.005)


def test_strays_go_and_the_surface_stays():
    strays = np.random.default_rng(0).uniform([0, 0, 5], [40, 40, 60], (30, 3))
    kept = point_sets.without_strays(np.r_[plane(), strays])
    assert (kept[:, 2] == 0).all()
    assert len(kept) >= 1596


@pytest.mark.parametrize("noise", [0.0, 0.1, 0.3])
def test_cloud_knows_its_spacing_and_noise(noise):
    cloud = Surface.of_cloud(plane(step=1.5) + np.random.default_rng(0).normal(0, noise, (1600, 1)) * [0, 0, 1], 0.8)
    assert cloud.noise == pytest.approx(noise, abs=0.04)
    assert cloud.spacing == pytest.approx(1.5, rel=0.15)


def test_coarse_mesh_is_sampled_on_the_round_surface_not_its_facets():
    surface = Surface.of_mesh(*sphere(150, 30), every_millimetre, 0.8)
    assert surface.oriented
    assert surface.spacing == pytest.approx(1, rel=0.15)
    assert np.abs(length(surface.points) - 30).mean() < 0.03  # the facets sag by 0.4
    assert dot(surface.normals, normalized(surface.points)).min() > 0.99


def test_mixed_winding_still_gives_true_normals():
    points, triangles = sphere(3000, 20)
    flipped = np.random.default_rng(0).random(len(triangles)) < 0.5
    triangles[flipped] = triangles[flipped, ::-1]
    surface = Surface.of_mesh(points, triangles, every_millimetre, 0.8)
    assert not surface.oriented
    assert np.abs(dot(surface.normals, normalized(surface.points))).min() > 0.98


def test_contacts_give_heights_and_know_the_border():
    queries = np.array([[20.3, 20.2, -2], [20, 20, 1], [45, 20, 0], [20, 20, 30]])
    contacts = Surface.of_cloud(plane(), 0.8).nearest(queries, np.tile([0, 0, 1.0], (4, 1)), 10)
    assert contacts.over.tolist() == [True, True, False, False]
    np.testing.assert_allclose(contacts.height[:2], [2, -1], atol=1e-9)


def test_height_map_shows_a_sparse_front_and_not_the_dense_back():
    front, back = plane(14, 3.0), plane(80, 0.5) - [0, 0, 50]
    front[:, 2] = 0.2 * front[:, 0]
    heights = height_map(np.r_[front, back], Window(0, 0, 1.5, 26, 40), 3.0)
    np.testing.assert_allclose(heights[4:22, 4:22], np.tile(0.3 * np.arange(4, 22), (18, 1)), atol=0.1)
    assert np.isnan(heights[:, 30:]).all()


@given(seeds)
def test_boxed_minimum_equals_the_best_of_every_active_set(seed):
    rng = np.random.default_rng(seed)
    root, target, low, high = rng.normal(size=(7, 4)), 4 * rng.normal(size=4), -rng.random(4), rng.random(4)
    hessian, feasible = root.T @ root, []
    for states in product((0, 1, 2), repeat=4):
        x, free = np.choose(states, [low, np.zeros(4), high]), np.equal(states, 1)
        x[free] = np.linalg.solve(hessian[np.ix_(free, free)], (target - hessian @ x)[free])
        if (x >= low).all() and (x <= high).all():
            feasible.append(x)
    best = min(feasible, key=lambda x: x @ hessian @ x / 2 - target @ x)
    np.testing.assert_allclose(boxed_minimum(hessian, target, low, high, rng.random(4) < 0.5), best, atol=1e-6)
