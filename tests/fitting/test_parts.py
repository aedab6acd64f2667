import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from facewright.core.fitting import reader
from facewright.core.fitting.coefficients import rigid_derivatives
from facewright.core.fitting.lids import blinks_completed, decided
from facewright.core.geometry.deformation import Deformer, Planes
from facewright.core.geometry.mesh import edges_of, laplacian
from facewright.core.geometry.similarity import Similarity
from facewright.core.models.template import FACE68

UPPER, LOWER = [37, 38, 43, 44], [41, 40, 47, 46]


@given(st.integers(0, 2**32 - 1))
def test_rigid_derivatives_agree_with_finite_differences(seed):
    rng = np.random.default_rng(seed)
    points, step = rng.normal(0, 50, (4, 3)), 1e-7 * rng.normal(size=6)
    moved = Similarity.of(step[:3], step[3:])(points) - points
    np.testing.assert_allclose(rigid_derivatives(points) @ step, moved, atol=1e-10)


def test_a_sheet_bends_to_the_least_squares_solution_without_sliding():
    grid = np.arange(64).reshape(8, 8)
    edges = edges_of(np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], 2).reshape(-1, 4))[0]
    sheet = np.c_[np.argwhere(grid >= 0), np.zeros(64)]
    held, heights = np.array([0, 7, 27, 56, 63]), np.array([0, 1, 3, -1, 0.5])
    targets = sheet[held] + np.c_[np.full((5, 2), 9), heights]
    planes = Planes.at_vertices(64, held, targets, np.tile([0, 0, 1.0], (5, 1)), np.ones(5))
    deformer = Deformer(sparse.identity(64, format="csr"), edges, sheet, np.ones(64, bool), np.ones(64))
    moved = deformer.moved(sheet, planes, stiffness=2, anchoring=0.01, far_reaching=True)

    stretch, data = laplacian(edges, 64).toarray(), np.eye(64)[held]
    system = 1.02 * data.T @ data + 2 * (stretch @ stretch + 0.05 * stretch) + 0.01 * np.eye(64)
    np.testing.assert_allclose(moved[:, 2], np.linalg.solve(system, data.T @ heights), atol=1e-3)
    np.testing.assert_array_equal(moved[:, :2], sheet[:, :2])


def landmarks_opened(model, left, right):
    points = model.shape()[model.template.vertices_of(FACE68)]
    points[UPPER, 1] = points[LOWER, 1] + [right, right, left, left]
    return points - points[30]


def openings(points):
    return (points[UPPER, 1] - points[LOWER, 1])[[2, 0]]


def eye_surface(landmarks, shape):
    """Heights that change only up the face, from the lower lids at y = 0."""
    y = reader.WINDOW.bottom + reader.WINDOW.pixel * np.arange(reader.WINDOW.rows) - landmarks[LOWER, 1].mean()
    dome = -0.04 * (y - 4) ** 2
    profiles = {
        "dome": dome,
        "hollow": -dome,
        "lid": dome + 2 * (y > -1),
        "lid edge": dome + 2 * (y > -1) + 2 * (y > 8),
    }
    return np.tile(profiles[shape][:, None], reader.WINDOW.columns)


@pytest.mark.parametrize(
    ("read", "shape", "noise", "expected"),
    [
        ((2.5, 2.5), "dome", 0.05, (0, 0)),
        ((6, 6), "dome", 0.05, (6, 6)),
        ((1, 8), "dome", 0.05, (0, 8)),
        ((2.5, 2.5), "hollow", 0.05, (7.5, 7.5)),
        ((3.5, 3.5), "dome", 0.3, (7.5, 7.5)),
        ((1, 1), "dome", 0.3, (0, 0)),
        ((7, 7), "lid", 0.05, (0, 0)),
        ((7, 7), "lid edge", 0.05, (7, 7)),
    ],
)
def test_hedged_eyes_are_decided_by_the_surface(model, read, shape, noise, expected):
    landmarks = landmarks_opened(model, *read)
    reading = reader.Reading(eye_surface(landmarks, shape), landmarks, np.ones((68, 3)), None, np.zeros(52))
    assert openings(decided(reading, noise).landmarks) == pytest.approx(expected, abs=1e-9)


def test_a_mostly_shut_lid_is_shut_and_a_squint_is_left(model):
    completed = blinks_completed(landmarks_opened(model, 1.9, 6.2), landmarks_opened(model, 8, 8), np.zeros(2))[0]
    assert openings(completed) == pytest.approx([0, 6.2])
