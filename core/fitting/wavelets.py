"""Fit the local spaces of a wavelet model, coarse to fine (thesis 5.2).

The paper visits the coefficients one by one, from the mean face. Here they start at the global model's fit, and
each step solves for all levels so far at once, so that coarse coefficients can give way to finer ones.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ..arrays import Array
from ..geometry.deformation import Planes
from ..geometry.mesh import laplacian
from ..geometry.solvers import symmetric_inverses
from ..models.local import applied
from ..models.model import BOX, FaceModel
from ..progress import Progress, Work
from .evidence import Evidence
from .eyeballs import seated_eyeballs
from .matching import Matcher

SPREAD = 1.0  # standard deviations by which a weight is expected to leave the global model's guess
PATCH = 3.0  # mm² of skin that count as one measurement, to within
TOLERANCE = 0.3  # mm, on a clean scan
BENDING = 1.5  # the bi-Laplacian term's weight
ITERATIONS = 12


@dataclass(frozen=True, eq=False)
class Terms:
    """The energy d'Hd/2 - pull'd of a further move d of the vertices."""

    product: Callable[[Array], Array]  # H times a move
    blocks: Array  # H's 3 by 3 diagonal blocks, roughly
    pull: Array


class WaveletFitter:
    """For some of a template's vertices. Offsets are from the global model's shape, in the model's frame."""

    def __init__(self, model: FaceModel, vertices: Array) -> None:
        """`vertices` are in ascending order."""
        wavelets, edges = model.wavelets, model.template.edges
        assert wavelets
        self.levels, edges = wavelets.grid.levels, np.searchsorted(vertices, edges[np.isin(edges, vertices).all(1)])
        basis = wavelets.grid.basis_at(wavelets.from_grid[vertices]).tocsc()
        self._used = np.flatnonzero(np.diff(basis.indptr))
        self._wavelets, self._spaces = wavelets, wavelets.spaces[self._used]
        self._gather = basis[:, self._used].T.astype(np.float32)
        self._counts = np.searchsorted(self._used, wavelets.grid.counts)
        umbrella = laplacian(edges, len(vertices))
        self._bending = (BENDING * (umbrella @ umbrella)).tocsr()
        self._stiffness = BENDING * np.asarray((self._gather @ umbrella).power(2).sum(1)).ravel()
        self._squares = self._gather.power(2)
        self._centre = np.c_[np.zeros_like(self._spaces.identity[:, 0]), self._spaces.centre]
        self.is_identity = np.arange(self._centre.shape[1]) < self._spaces.identity_count

    def nearest_weights(self, offsets: Array, free: Array, weights: Array | None = None) -> Array:
        """Those that come nearest to a template's offsets from the face with `weights`, or from the mean face."""
        weights, origin = (np.zeros_like(self._centre), self._spaces.mean) if weights is None else (weights, 0)
        by_free = self._spaces.derivatives(weights) * free
        misses = self._wavelets.coefficients(offsets)[self._used] - origin
        return self._boxed(weights + applied(by_free.swapaxes(1, 2), applied(_precision(by_free, 1e-2), misses)))

    def offsets(self, weights: Array, start: Array) -> Array:
        return self._gather.T @ (self._spaces.vectors(weights) - self._spaces.vectors(start))

    def step(self, weights: Array, start: Array, terms: Terms, level: int, free: Array) -> Array:
        """One projected Gauss-Newton step on the `free` weights of all levels up to this one."""
        count = self._counts[level]
        gather, now, origin = self._gather[:count], weights[:count], start[:count]
        pull = gather @ (terms.pull - self._bending @ self.offsets(weights, start))
        slopes = SPREAD * self._spaces[:count].derivatives(now)
        drift = (now - origin) / SPREAD
        outward = (applied(slopes.swapaxes(1, 2), pull) - drift) * (now - self._centre[:count]) > 0
        movable = free & ~(outward & (np.abs(now - self._centre[:count]) > BOX - 1e-4))
        slopes = slopes * movable[:, None]

        # The unknowns are the coefficients themselves, three each, under the covariance that their weights give them.
        precision, reached = _precision(slopes, 1e-5), applied(slopes, drift)
        blocks = (self._squares[:count] @ terms.blocks.reshape(-1, 9)).reshape(-1, 3, 3)
        inverse = symmetric_inverses(precision + blocks + self._stiffness[:count, None, None] * np.eye(3))

        def product(flat: Array) -> Array:
            change = flat.reshape(-1, 3)
            move = gather.T @ change.astype(np.float32)
            forces = (terms.product(move) + self._bending @ move).astype(np.float32)
            return (gather @ forces + applied(precision, change)).ravel()

        size = (3 * count,) * 2
        change = cg(
            LinearOperator(size, product, dtype=float),
            (pull - applied(precision, reached)).ravel(),
            M=LinearOperator(size, lambda flat: applied(inverse, flat.reshape(-1, 3)).ravel(), dtype=float),
            maxiter=ITERATIONS,
        )[0]
        solved = origin + SPREAD * applied(slopes.swapaxes(1, 2), applied(precision, reached + change.reshape(-1, 3)))
        return self._boxed(np.r_[np.where(movable, solved, now), weights[count:]])

    def _boxed(self, weights: Array) -> Array:
        # A neutral face may lie outside the box round the mean expression, and must stay possible.
        low, high = np.minimum(self._centre - BOX, 0), np.maximum(self._centre + BOX, 0)
        return weights.clip(low, high).astype(np.float32)


def with_wavelets(
    model: FaceModel, neutral: Array, posed: Array, turn: Array, start: Array, evidence: Evidence, bare: Array
) -> Work[Array]:
    """`start` is `posed` in the evidence's coordinates, and `turn` takes row vectors there from the model's frame."""
    assert model.wavelets
    yield Progress(0, "Fitting the wavelets")
    template = model.template
    reached = np.diff(model.wavelets.from_grid.indptr) > 0
    vertices = np.unique(template.edges[reached[template.edges].any(1)])
    fitter = WaveletFitter(model, vertices)
    first = fitter.nearest_weights(neutral - model.shape(), fitter.is_identity)
    first = fitter.nearest_weights(posed - neutral, ~fitter.is_identity, first)

    yield Progress(0.15, "Fitting the wavelets")
    matcher, levels = Matcher(template, start, evidence, bare), fitter.levels
    weights, shape = first, start.copy()
    for level in range((levels - 1) % 2, levels, 2):  # two more in each step
        yield Progress(0.2 + 0.8 * level / levels, "Fitting the wavelets")
        reach = 4 - 2.7 * (level + 1) / levels
        planes = matcher.planes(shape, reach, coarse=level < levels - 1).scaled(trust_in(evidence.surface.noise))
        terms = _terms(planes + matcher.landmarks(), shape, vertices, turn)
        weights = fitter.step(weights, first, terms, level, np.ones_like(fitter.is_identity))
        shape[vertices] = start[vertices] + fitter.offsets(weights, first) @ turn
    return seated_eyeballs(template, start, shape, evidence)


def trust_in(noise: float) -> float:
    """The data term's weight for each mm² of a scan."""
    return 1 / (PATCH * (TOLERANCE**2 + noise**2))


def _terms(planes: Planes, shape: Array, vertices: Array, turn: Array) -> Terms:
    rows = planes.matrix()
    misses = planes.levels() - rows @ shape.ravel()
    rows = rows[:, (3 * vertices[:, None] + np.arange(3)).ravel()]
    normals = planes.normals @ turn.T
    outer = (normals[:, :, None] * normals[:, None] * planes.weights[:, None, None]).reshape(-1, 9)
    lumping = sparse.csr_matrix(
        (np.abs(planes.shares).ravel(), planes.corners.ravel(), 3 * np.arange(len(outer) + 1)), (len(outer), len(shape))
    )

    def pushed(heights: Array) -> Array:
        return (rows.T @ heights).reshape(-1, 3) @ turn.T

    return Terms(lambda move: pushed(rows @ (move @ turn).ravel()), (lumping.T @ outer)[vertices], pushed(misses))


def _precision(slopes: Array, floor: float) -> Array:
    """The inverse covariance of coefficients whose weights are standard normal; `floor` is a share of the variance."""
    covariance = (slopes @ slopes.swapaxes(1, 2)).astype(float)
    least = floor * np.trace(covariance, axis1=1, axis2=2) + 1e-10
    return symmetric_inverses(covariance + least[:, None, None] * np.eye(3))
