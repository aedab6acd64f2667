import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.transform import Rotation

from facewright.core.geometry.procrustes import procrustes, steady_motion_onto
from facewright.core.geometry.solvers import symmetric_inverses
from facewright.core.geometry.wavelets import WaveletGrid


def synthesis(grid):
    return grid.basis_at(sparse.identity(grid.counts[-1], format="csr"))


def lifted(line):
    """One step along a line, written out."""
    details = [line[k] - (line[k - 1] + line[k + 1]) / 2 for k in range(1, len(line), 2)]
    mirrored = [details[0], *details, details[-1]]
    result = np.empty(len(line))
    result[1::2], result[::2] = details, [v + (mirrored[k] + mirrored[k + 1]) / 4 for k, v in enumerate(line[::2])]
    return result


def test_the_default_grid_is_the_papers():
    assert WaveletGrid().counts == [35, 117, 425, 1617, 6305, 24897]


@given(st.integers(2, 5), st.integers(2, 5), st.integers(1, 4), st.integers(0, 99))
def test_reconstruction_is_exact(columns, rows, levels, seed):
    grid = WaveletGrid(columns, rows, levels)
    values = np.random.default_rng(seed).normal(size=(grid.counts[-1], 3))
    np.testing.assert_allclose(synthesis(grid) @ grid.analysed(values), values, atol=1e-12)


def test_one_step_equals_lifting_the_rows_and_then_the_columns():
    grid = WaveletGrid(3, 4, 2)
    values = np.random.default_rng(0).normal(size=grid.shape)
    expected = np.apply_along_axis(lifted, 0, np.apply_along_axis(lifted, 1, values))
    coarse = np.zeros(grid.shape, bool)
    coarse[::2, ::2] = True
    np.testing.assert_allclose(grid.analysed(values.reshape(-1, 1))[:, 0], np.r_[expected[coarse], expected[~coarse]])


def test_a_bilinear_surface_has_no_detail():
    grid = WaveletGrid(3, 4, 4)
    y, x = np.indices(grid.shape)
    coefficients = grid.analysed((2 + x - 3 * y + 0.1 * x * y).reshape(-1, 1))
    assert np.abs(coefficients[:12]).max() > 1
    np.testing.assert_allclose(coefficients[12:], 0, atol=1e-10)


def test_wavelets_are_local_and_have_no_mean():
    grid = WaveletGrid(3, 3, 4)
    basis = synthesis(grid).toarray()
    edge = np.r_[0.5, np.ones(15), 0.5]
    np.testing.assert_allclose(np.outer(edge, edge).ravel() @ basis[:, 9:], 0, atol=1e-12)
    assert (np.abs(basis[:, grid.counts[-2] :]) > 1e-12).sum(0).max() <= 25


@pytest.mark.parametrize("scaled", [False, True])
def test_procrustes_undoes_any_motion_and_keeps_size_unless_asked(scaled):
    rng = np.random.default_rng(0)
    shape, sizes = rng.normal(size=(50, 3)), np.array([1, 1.1, 0.8, 1.3])
    copies = np.array([Rotation.random(random_state=rng).apply(s * shape) + rng.normal(size=3) for s in sizes])
    aligned = [motion(copy) for motion, copy in zip(procrustes(copies, scaled, np.ones(50)), copies, strict=True)]
    centred = [points - points.mean(0) for points in aligned]
    for points, size in zip(centred, sizes, strict=True):
        np.testing.assert_allclose(points, centred[0] * (1 if scaled else size), atol=1e-9)


def test_a_moving_third_does_not_tilt_the_rest():
    shape = np.random.default_rng(0).normal(size=(300, 3))
    moved = shape + (np.arange(300) < 100)[:, None] * [0, -0.5, 0]
    moved = Rotation.from_rotvec([1, 2, 3]).apply(moved) + 7
    np.testing.assert_allclose(
        steady_motion_onto(moved, shape, False, np.ones(300))(moved)[100:], shape[100:], atol=1e-3
    )


def test_inverses_by_cofactors():
    roots = np.random.default_rng(0).normal(size=(20, 3, 5))
    matrices = roots @ roots.swapaxes(1, 2)
    np.testing.assert_allclose(symmetric_inverses(matrices), np.linalg.inv(matrices), atol=1e-9)
