import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from facewright.core.errors import InputError
from facewright.core.geometry import mesh
from facewright.core.geometry.raster import Window, rasterize
from facewright.core.geometry.scan import Scan
from facewright.core.geometry.similarity import Similarity
from facewright.core.geometry.subdivision import catmull_clark

seeds = st.integers(0, 2**32 - 1)
CUBE = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
CUBE_QUADS = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])


def random_similarity(rng):
    return Similarity(Rotation.from_quat(rng.normal(size=4)).as_matrix(), 10 ** rng.uniform(-3, 3), rng.normal(size=3))


@given(seeds, st.integers(3, 20))
def test_similarity_is_recovered_from_any_points(seed, count):
    rng = np.random.default_rng(seed)
    truth, points = random_similarity(rng), rng.normal(size=(count, 3))
    found = Similarity.between(points, truth(points), rng.uniform(0.1, 1, count))
    np.testing.assert_allclose(found.matrix(), truth.matrix(), atol=1e-7 * max(truth.scale, 1))


@given(seeds)
def test_similarities_compose_and_invert_like_their_matrices(seed):
    rng = np.random.default_rng(seed)
    a, b = random_similarity(rng), random_similarity(rng)
    np.testing.assert_allclose((a @ b.inverse()).matrix(), a.matrix() @ np.linalg.inv(b.matrix()), rtol=1e-6, atol=1e-9)


def test_mirrored_points_never_give_a_mirror():
    points = np.random.default_rng(0).normal(size=(9, 3)) * [1, 1, 0.01]
    assert np.linalg.det(Similarity.between(points, points * [-1, 1, 1]).rotation) == pytest.approx(1)


def test_subdivided_cube_has_the_textbook_points():
    matrix, quads = catmull_clark(CUBE_QUADS, 8)
    points = matrix @ CUBE
    np.testing.assert_allclose(points[:8], CUBE * 5 / 9)
    np.testing.assert_allclose(np.sort(np.abs(points[8:20])), [[0, 0.75, 0.75]] * 12, atol=1e-12)
    np.testing.assert_allclose(np.sort(np.abs(points[20:])), [[0, 0, 1]] * 6, atol=1e-12)
    assert len(mesh.border_edges(quads)) == 0
    assert (mesh.dot(mesh.area_vectors(points, quads), points[quads].mean(1)) > 0).all()


def test_an_open_border_stays_in_its_plane():
    matrix, quads = catmull_clark(CUBE_QUADS[1:], 8)
    np.testing.assert_allclose((matrix @ CUBE)[mesh.border_edges(quads), 0], -1)


def test_cube_normals_and_areas():
    np.testing.assert_allclose(mesh.vertex_normals(CUBE, CUBE_QUADS), CUBE / np.sqrt(3))
    assert mesh.vertex_areas(CUBE, mesh.triangulated(CUBE_QUADS)).sum() == pytest.approx(24)


@given(seeds)
def test_laplacian_measures_differences_along_edges(seed):
    rng, edges = np.random.default_rng(seed), mesh.edges_of(CUBE_QUADS)[0]
    x, weights = rng.normal(size=8), rng.random(12)
    expected = sum(weight * (x[i] - x[j]) ** 2 for (i, j), weight in zip(edges, weights, strict=True))
    assert x @ mesh.laplacian(edges, 8, weights) @ x == pytest.approx(expected)


@given(seeds)
def test_rasterizer_agrees_with_casting_every_ray(seed):
    vertices, triangles = np.random.default_rng(seed).uniform(-3, 9, (15, 3)), np.arange(15).reshape(5, 3)
    window = Window(0.2, -0.1, 0.9, 6, 7)
    expected = {}
    for cell in range(42):
        x, y = 0.2 + 0.9 * (cell % 7), -0.1 + 0.9 * (cell // 7)
        for corners in vertices[triangles]:
            weights = np.linalg.solve(np.c_[corners[:, :2], np.ones(3)].T, [x, y, 1])
            if (weights >= 0).all():
                expected[cell] = max(expected.get(cell, -np.inf), weights @ corners[:, 2])
    seen = rasterize(vertices, triangles, window)
    assert dict(zip(seen.cell, seen.depth, strict=True)) == pytest.approx(expected)
    np.testing.assert_allclose((seen.weights * vertices[triangles[seen.triangle], 2]).sum(1), seen.depth, atol=1e-9)


def test_scan_drops_points_that_are_not_numbers_with_their_triangles():
    scan = Scan.of([[np.nan, 0, 0], [0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2], [1, 2, 3]])
    assert scan.points.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    assert scan.triangles.tolist() == [[0, 1, 2]]
    with pytest.raises(ValueError, match="read-only"):
        scan.points[0] = 1


@pytest.mark.parametrize(
    ("points", "triangles", "cause"),
    [([], None, "no points"), ([[0, 0]], None, "three coordinates"), (CUBE, [[0, 1, 8]], "does not have")],
)
def test_scan_names_what_is_wrong(points, triangles, cause):
    with pytest.raises(InputError, match=cause):
        Scan.of(points, triangles)
