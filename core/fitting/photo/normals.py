"""The poster's topology preserving prior, g = sum of |n - n0|² over the triangles, and its count of flipped ones."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...geometry.mesh import area_vectors, compacted, dot, length, normalized, triangulated
from ...geometry.solvers import factorized
from ...models.model import FaceModel
from ...models.template import Template
from .spaces import space_at

CANDIDE_TRIANGLES = 184  # the sum is scaled to this many, so that a weight means the same on every mesh
MOST_TRIANGLES = 1000  # a finer mesh is judged by its carrier's cage
UPRIGHT = 0.05  # the share of its area that an unfolded triangle shows along its old normal


class NormalPrior:
    def __init__(self, model: FaceModel) -> None:
        if len(model.result_template.triangles) <= MOST_TRIANGLES:
            used, self._triangles = compacted(face_triangles(model.result_template))
            self._space = space_at(model, used)
        else:
            cage = triangulated(model.cage_quads)
            used, self._triangles = compacted(cage[_outer_face(model.template)[cage].all(1)])
            self._space = model.at(used)
        mean = self._space.shape(np.zeros(model.identity_count), model.weights())
        self._normals = normalized(area_vectors(mean, self._triangles))
        self._root = np.sqrt(CANDIDE_TRIANGLES / len(self._triangles))

    def residuals(self, identity: Array, expression: Array) -> Array:
        normals = normalized(area_vectors(self._space.shape(identity, expression), self._triangles))
        return self._root * (normals - self._normals).ravel()

    def jacobian(self, identity: Array, expression: Array) -> Array:
        """By identity and then expression."""
        points = self._space.shape(identity, expression)
        vectors = area_vectors(points, self._triangles)
        normals = normalized(vectors)
        across = (np.eye(3) - normals[:, :, None] * normals[:, None]) / np.maximum(length(vectors), 1e-9)[:, None, None]
        by_points = _area_rows(points, self._triangles, self._root * across).astype(np.float32)
        basis = np.concatenate(self._space.derivatives(identity, expression), 2)
        return by_points @ basis.reshape(points.size, -1)


def face_triangles(template: Template) -> Array:
    """All of a mask's triangles; of a finer mesh, those of the face's outer skin."""
    triangles = template.triangles
    return triangles if len(triangles) <= MOST_TRIANGLES else triangles[_outer_face(template)[triangles].all(1)]


def flipped(shape: Array, mean: Array, triangles: Array) -> int:
    """How many triangles have turned by 90° or more."""
    return int((_upright_shares(shape, mean, triangles) <= 0).sum())


def unfolded(shape: Array, mean: Array, triangles: Array) -> Array:
    """The shape with its flipped triangles set upright, by small moves of their own corners."""
    vectors, shape = area_vectors(mean, triangles), shape.copy()
    gauges = vectors / np.maximum(dot(vectors, vectors), 1e-30)[:, None]
    for _ in range(60):
        shares = _upright_shares(shape, mean, triangles)
        if (shares > UPRIGHT / 5).all():
            break
        low = shares < UPRIGHT
        rows = _area_rows(shape, triangles[low], gauges[low, None])
        gram = rows @ rows.T
        pushes = factorized(gram + sparse.diags(0.05 * gram.diagonal() + 1e-12))(1.2 * UPRIGHT - shares[low])
        shape += (rows.T @ pushes).reshape(-1, 3)
    return shape


def _upright_shares(shape: Array, mean: Array, triangles: Array) -> Array:
    """Each triangle's area as seen along its normal in the mean, as a share of its area there."""
    before = area_vectors(mean, triangles)
    squares = dot(before, before)
    return np.divide(dot(area_vectors(shape, triangles), before), squares, np.ones(len(before)), where=squares > 1e-18)


def _area_rows(points: Array, triangles: Array, gauges: Array) -> sparse.csr_matrix:
    """The derivatives of each triangle's (k, 3) `gauges` times its area vector, by the points' coordinates."""
    corners = points[triangles]
    opposite = np.roll(corners, -1, 1) - np.roll(corners, 1, 1)
    values = 0.5 * np.cross(opposite[:, None], gauges[:, :, None])
    columns = np.broadcast_to(3 * triangles[:, None, :, None] + np.arange(3), values.shape)
    count = values.size // 9
    return sparse.csr_matrix((values.ravel(), columns.ravel(), 9 * np.arange(count + 1)), (count, points.size))


def _outer_face(template: Template) -> Array:
    regions = template.regions
    return regions["face"] & ~regions["eye_sockets"] & ~regions["mouth_inside"] & ~regions["never_visible"]
