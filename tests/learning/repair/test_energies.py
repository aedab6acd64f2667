"""The energies, the continuous map and the estimators, each against something independent."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.spatial import Delaunay

from facewright.core.geometry.mesh import dot, length
from facewright.core.geometry.nearest import NearestPoints
from facewright.core.geometry.solvers import factorized
from facewright.core.learning.repair.compactness import FLOOR, Compactness, energy_of, shape_gram, unexplained
from facewright.core.learning.repair.drift import Drift, drift_of
from facewright.core.learning.repair.filling import averaging_weights, filling_weights
from facewright.core.learning.repair.folds import agreement, unfolded
from facewright.core.learning.repair.jitter import unjittered
from facewright.core.learning.repair.labels import relabelled
from facewright.core.learning.repair.lattice import Lattice
from facewright.core.learning.repair.patches import Patches, Sites, walked
from facewright.core.learning.repair.sliding import BORDER_REACH, ShapeEnergy, descended, slid
from facewright.core.progress import finish
from tools.damaged_sets import waves

SIDE = 21
PLANE = 4.0 * (np.mgrid[:SIDE, :SIDE].reshape(2, -1).T - SIDE // 2)
TRIANGLES = Delaunay(PLANE).simplices.astype(int)
TRIANGLES = TRIANGLES[length(PLANE[TRIANGLES].mean(1)) > 5]  # a mouth
GRID = 6, 4
CELLS = np.array(list(np.ndindex(GRID)))


def hill(plane, person=0, expression=0):
    """A surface that is known everywhere: a person's, plus an expression's."""
    x, y = plane.T / 20
    own, posed = np.random.default_rng(person).normal(size=4), np.random.default_rng(99 + expression).normal(size=3)
    z = 15 * np.exp(-(x**2 + y**2) / 2) + own @ [np.sin(x), np.sin(y), np.cos(x * y), np.sin(2 * x + y)]
    return np.c_[plane, z + 3 * posed @ [np.cos(2 * x), np.cos(2 * y), np.sin(x - y)]]


@pytest.fixture(scope="module")
def lattice():
    return Lattice.of(hill(PLANE), TRIANGLES)


def compactness_of(shapes, grid):
    rows = shapes.reshape(len(shapes), -1).copy()
    return Compactness(rows, rows @ rows.T / shapes.shape[1], grid)


def by_definition(shapes, grid):
    """Eq. 6.2, from the singular values of the unfoldings."""
    offsets = (shapes - shapes.mean(0)) / np.sqrt(shapes.shape[1])
    tensor = offsets.reshape(*(grid or (len(shapes), 1)), -1)
    modes = (tensor, tensor.swapaxes(0, 1)) if grid else (tensor,)
    values = [np.linalg.svd(mode.reshape(len(mode), -1), compute_uv=False) ** 2 / mode.shape[1] for mode in modes]
    return sum(np.log(mode + FLOOR).mean() for mode in values)


@pytest.mark.parametrize("grid", [None, (3, 4)])
@given(seed=st.integers(0, 10**6))
def test_updates_keep_energy_gradient_and_bound_true(grid, seed):
    rng = np.random.default_rng(seed)
    shapes = rng.normal(size=(12, 9, 3))
    compactness = compactness_of(shapes, grid)
    for index in rng.integers(12, size=5):
        shapes[index] += rng.normal(size=(9, 3))
        compactness.replace(index, shapes[index].ravel())
    energy, (curvature, gradient) = by_definition(shapes, grid), compactness.bound(2)
    assert compactness.energy == pytest.approx(energy)
    move = np.zeros_like(shapes)
    move[2] = rng.normal(size=(9, 3))
    slope = (by_definition(shapes + 1e-5 * move, grid) - by_definition(shapes - 1e-5 * move, grid)) / 2e-5
    assert gradient @ move[2].ravel() == pytest.approx(slope, rel=1e-5, abs=1e-8)
    assert by_definition(shapes + move, grid) <= energy + slope + curvature * (move**2).sum() + 1e-8


@pytest.mark.parametrize("grid", [None, GRID])
def test_the_gradient_by_the_parameters_agrees_with_finite_differences(lattice, grid):
    """Eq. A.1 in full: compactness and bending, through the continuous map."""
    rng, shapes = np.random.default_rng(0), np.array([hill(PLANE, *cell) for cell in CELLS])
    patches, shares = Patches(lattice, shapes[5].copy()), rng.dirichlet([4, 4, 4], len(PLANE))
    bending = ShapeEnergy(0.01, shapes[0], 0.1 * lattice.umbrella.T @ lattice.umbrella, shapes.mean(0))

    def energy(shares):
        shapes[5] = patches.at(Sites(lattice.home, shares))
        return 1000 * by_definition(shapes, grid) + bending.at(shapes[5])[0]

    energy(shares)
    by_vertex = 1000 * compactness_of(shapes, grid).bound(5)[1].reshape(-1, 3) + bending.at(shapes[5])[1]
    gradient = np.stack([dot(by_vertex, axis) for axis in patches.derivatives(Sites(lattice.home, shares))], 1)
    for vertex, parameter in zip(rng.choice(np.unique(TRIANGLES), 12), [0, 1] * 6, strict=True):
        step = np.zeros_like(shares)
        step[vertex, [0, 1 + parameter]] = -1e-4, 1e-4
        slope = (energy(shares + step) - energy(shares - step)) / 2e-4
        assert gradient[vertex, parameter] == pytest.approx(slope, rel=1e-4, abs=1e-5)


def test_patches_are_as_near_the_surface_as_a_thin_plate_spline(lattice):
    rng, vertices = np.random.default_rng(0), hill(PLANE, 1, 1)
    sites = Sites(rng.integers(len(TRIANGLES), size=3000), rng.dirichlet([1, 1, 1], 3000))
    flat = np.einsum("nk,nkd->nd", sites.shares, vertices[TRIANGLES[sites.triangle]])
    spline = RBFInterpolator(PLANE, vertices, kernel="thin_plate_spline")(flat[:, :2])
    ours, theirs, facets = (
        np.abs(points - hill(points[:, :2], 1, 1))[:, 2].mean()
        for points in (Patches(lattice, vertices).at(sites), spline, flat)
    )
    assert ours < min(facets / 4, theirs + 0.005)
    used = np.unique(TRIANGLES)
    assert np.allclose(Patches(lattice, vertices).at(Sites.at_vertices(lattice))[used], vertices[used])


def test_a_walk_finds_the_nearest_point_but_does_not_cross_a_slit():
    vertices, triangles = hill(PLANE), Delaunay(PLANE).simplices.astype(int)
    goals = hill((PLANE + np.random.default_rng(0).normal(0, 4, PLANE.shape)).clip(-39, 39))
    whole = Lattice.of(vertices, triangles)
    sites = walked(whole, vertices, whole.home, goals)
    found = np.einsum("nk,nkd->nd", sites.shares, vertices[triangles[sites.triangle]])
    assert length(found - NearestPoints(vertices, triangles).to(goals).points).max() < 0.1
    triangles = triangles[np.abs(PLANE[triangles, 1].mean(1) - 2) > 2]
    slit = Lattice.of(vertices, triangles)
    reached = triangles[walked(slit, vertices, slit.home, goals).triangle, 0]
    assert np.array_equal(PLANE[reached, 1] > 2, PLANE[:, 1] > 2)


def test_the_mouth_is_held_and_the_border_is_on_a_leash(lattice):
    shape = np.c_[PLANE, 0 * PLANE[:, 0]]
    assert lattice.held[length(PLANE) < 9].all()
    assert np.array_equal(lattice.outer, np.abs(PLANE).max(1) >= 36)
    energy = ShapeEnergy(1.0, 2 * shape, 0 * lattice.umbrella, shape)
    _, moved = descended(energy, Patches(lattice, shape), Sites.at_vertices(lattice), shape, factorized(np.eye(441)))
    assert np.array_equal(moved[lattice.held], shape[lattice.held])
    assert length(moved - shape)[lattice.outer].max() == pytest.approx(BORDER_REACH)


@pytest.mark.parametrize("grid", [None, GRID])
def test_sliding_takes_out_drift_and_stays_on_the_surfaces(lattice, grid):
    rng, truth = np.random.default_rng(0), np.array([hill(PLANE, *cell) for cell in CELLS], np.float32)
    free = (lattice.blurred(1.0 - lattice.held, 3) * ~lattice.held)[:, None]
    given = np.array([hill(PLANE + 1.5 * free * waves(truth[0], 12, rng)[:, :2], *cell) for cell in CELLS], np.float32)
    face = lattice.areas > 0
    assert not finish(drift_of(truth, CELLS, face, lattice)).amounts.any()
    drift = finish(drift_of(given, CELLS, face, lattice))
    drift = Drift(drift.amounts * (np.arange(len(CELLS)) > 0), drift.anchors, drift.rank)
    result, passes = finish(slid(given, CELLS[:, 1], drift, lattice, 10, grid))
    assert passes > 1
    assert np.allclose(result[0], given[0], atol=1e-4)
    assert length(result - truth)[1:].mean() < (0.6 if grid else 0.5) * length(given - truth).mean()
    assert by_definition(result, grid) < by_definition(given, grid)
    for shape, cell in zip(result, CELLS, strict=True):
        assert np.abs(shape - hill(shape[:, :2], *cell))[:, 2].mean() < 0.05


def test_jitter_is_taken_out_of_the_shapes_that_have_it(lattice):
    rng, truth = np.random.default_rng(0), np.array([hill(PLANE, *cell) for cell in CELLS], np.float32)
    noisy = np.arange(len(CELLS)) % 5 > 0
    steps = rng.normal(0, 3, (len(CELLS), *PLANE.shape)) * noisy[:, None, None] * ~lattice.held[:, None]
    given = np.array([hill(PLANE + step, *cell) for step, cell in zip(steps, CELLS, strict=True)], np.float32)
    result, levels = finish(unjittered(given, lattice))
    assert np.array_equal(levels > 0, noisy)
    assert np.array_equal(result[~noisy], given[~noisy])
    assert length(result - truth).mean() < length(given - truth).mean() / 4
    assert all((agreement(shape, TRIANGLES) > 0).all() for shape in result)


def test_a_fold_is_flattened_and_nothing_far_from_it_moves(lattice):
    shape = hill(PLANE)
    assert np.array_equal(unfolded(shape, lattice), shape)
    shape[100, :2] += [9, 2]
    result = unfolded(shape, lattice)
    assert agreement(shape, TRIANGLES).min() < 0 < agreement(result, TRIANGLES).min()
    assert not (result - shape)[length(PLANE - PLANE[100]) > 25].any()


def test_what_is_unexplained_is_the_residual_of_a_regression():
    shapes = np.random.default_rng(0).normal(size=(6, 20, 3))
    rows = shapes.reshape(6, -1)
    others = (rows[2:] - rows[1]).T
    residual = rows[0] - rows[1] - others @ np.linalg.lstsq(others, rows[0] - rows[1], rcond=None)[0]
    assert np.allclose(unexplained(finish(shape_gram(shapes, "")), 1e-6)[0] @ rows, residual, atol=1e-4)


@given(gone=st.sets(st.integers(0, len(CELLS) - 1), min_size=1, max_size=3))
def test_filling_is_exact_where_people_and_expressions_add_up(gone):
    truth, kept = np.array([hill(PLANE[::7], *cell) for cell in CELLS]), np.delete(np.arange(len(CELLS)), list(gone))
    weights = finish(filling_weights(finish(shape_gram(truth[kept], "")), CELLS[kept], GRID))
    assert np.allclose(np.tensordot(weights, truth[kept], 1).reshape(truth.shape), truth, atol=1e-5)
    person, expression = CELLS[min(gone)]
    halves = [truth[kept][CELLS[kept, mode] == value].mean(0) for mode, value in enumerate((person, expression))]
    averaged = np.tensordot(averaging_weights(CELLS[kept], GRID)[person, expression], truth[kept], 1)
    assert np.allclose(averaged, np.mean(halves, 0))


def test_filling_learns_how_expressions_depend_on_faces():
    rng, cells = np.random.default_rng(0), np.array(list(np.ndindex(15, 3)))
    faces, core = np.c_[np.ones(15), rng.normal(size=(15, 3))], rng.normal(0, 3, (4, 3, 40, 3))
    truth = np.tensordot(faces, core, 1).reshape(45, 40, 3)
    weights = finish(filling_weights(finish(shape_gram(truth[1:], "")), cells[1:], (15, 3)))[0, 0]
    added = truth[1:3].mean(0) + truth[3::3].mean(0) - np.r_[truth[4::3], truth[5::3]].mean(0)
    assert length(np.tensordot(weights, truth[1:], 1) - truth[0]).mean() < 0.1 * length(added - truth[0]).mean()


@pytest.mark.parametrize("seed", range(4))
def test_no_permutation_of_a_person_beats_the_assignment(seed):
    rng, truth = np.random.default_rng(seed), np.array([hill(PLANE[::7], *cell) for cell in CELLS])
    truth += rng.normal(0, 0.3, truth.shape)
    assert np.array_equal(finish(relabelled(truth, CELLS, GRID[1])), CELLS[:, 1])
    order = np.r_[[rng.permutation(GRID[1]) for _ in range(3)], [np.arange(GRID[1])] * 3]
    shapes = truth[CELLS[:, 0] * GRID[1] + order.ravel()]
    labels = finish(relabelled(shapes, CELLS, GRID[1]))
    assert np.array_equal(labels, order.ravel())
    assert np.array_equal(finish(relabelled(shapes[2:-1], CELLS[2:-1], GRID[1])), labels[2:-1])
    gram = finish(shape_gram(truth, ""))
    for others in permutations(range(GRID[1])):
        rows = np.r_[others, GRID[1] : len(CELLS)]
        assert energy_of(gram[np.ix_(rows, rows)], GRID) >= energy_of(gram, GRID) - 1e-12
