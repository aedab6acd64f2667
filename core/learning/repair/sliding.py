"""Groupwise correspondence (chapter 6): slide each shape's vertices along its own surface until the set is compact."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from ...arrays import Array
from ...geometry.mesh import dot, length, normalized
from ...geometry.points import blended
from ...geometry.procrustes import motion_onto
from ...geometry.similarity import Similarity
from ...geometry.solvers import factorized
from ...progress import Progress, Work, within
from .compactness import Compactness, floor_of, gram_of
from .drift import Drift
from .lattice import Lattice
from .patches import Patches, Sites, walked

BORDER_REACH = 20.0  # mm that the outer border may move (6.1.3)
BENDING = 100.0  # w_R, in 1/mm²
SETTLED = 0.01  # mm that the vertices move in a pass, on average
_LABEL = "Improving the correspondence"


@dataclass(frozen=True, eq=False)
class ShapeEnergy:
    """The energy as a function of one shape, the others being fixed. Compactness enters by its quadratic bound."""

    stiffness: float  # of the pull towards the target
    target: Array
    bending: sparse.csr_matrix  # w_R times the bi-Laplacian
    reference: Array  # x̃ of eq. 7.4

    def at(self, shape: Array) -> tuple[float, Array]:
        """The value, and the gradient by the vertices (eq. A.4 and A.5)."""
        miss, offsets = shape - self.target, shape - self.reference
        bent = self.bending @ offsets
        value = self.stiffness * dot(miss, miss).sum(dtype=float) + dot(offsets, bent).sum(dtype=float)
        return float(value), 2 * (self.stiffness * miss + bent)

    def curved(self, move: Array) -> Array:
        """The Hessian times a move."""
        return 2 * (self.stiffness * move + self.bending @ move)


def slid(
    shapes: Array, labels: Array, drift: Drift, lattice: Lattice, passes: int, grid: tuple[int, int] | None = None
) -> Work[tuple[Array, int]]:
    """(shapes, n, 3) in mm after sliding, each in its own pose, and the passes that it took.

    With a `grid` of people and expressions the objective is multilinear, and otherwise that of PCA.
    """
    chosen, count, rng = np.flatnonzero(drift.amounts), shapes.shape[1], np.random.default_rng(0)
    if not len(chosen) or not passes:
        return shapes, 0
    origin = shapes.mean(0)
    current = shapes - origin
    rows = current.reshape(len(shapes), -1)
    gram = (yield from within(gram_of(rows, _LABEL), 0, 0.01)) / count
    bending = (BENDING * lattice.umbrella.T @ lattice.umbrella).tocsr()
    free = sparse.diags(1.0 - lattice.held)
    sites, poses = [Sites.at_vertices(lattice)] * len(shapes), [Similarity.scaling(1)] * len(shapes)
    done, travel = 0, np.inf
    while done < passes and travel > SETTLED:
        references, travel = {label: origin + current[labels == label].mean(0) for label in np.unique(labels)}, 0.0
        compactness = Compactness(rows, gram, grid, floor_of(gram, drift.rank))  # δ falls as the drift goes
        for visited, index in enumerate(rng.permutation(chosen)):
            yield Progress((done + visited / len(chosen)) / passes, _LABEL)
            shape, (curvature, gradient) = origin + current[index], compactness.bound(index)
            predicted = shape - gradient.reshape(-1, 3) / np.float32(2 * curvature)
            turn = motion_onto(shape[::5], predicted[::5], False)
            poses[index] = turn @ poses[index]
            given, shape = poses[index](shapes[index]).astype(np.float32), turn(shape).astype(np.float32)

            pull, anchor = curvature * count * len(shapes), float(drift.anchors[index])
            target = (pull * predicted + anchor * given) / (pull + anchor)
            energy = ShapeEnergy(pull + anchor, target, bending, references[labels[index]])
            if not visited:  # the shapes' stiffnesses are alike enough to share a preconditioner
                solve = factorized(free @ bending @ free + energy.stiffness * sparse.identity(count))
            sites[index], moved = descended(energy, Patches(lattice, given), sites[index], shape, solve)
            travel += float(length(moved - shape).mean()) / len(chosen)
            compactness.replace(index, (moved - origin).ravel())
        done += 1
    for index, pose in enumerate(poses):
        current[index] = pose.inverse()(origin + current[index])
    return current, done


def descended(
    energy: ShapeEnergy, patches: Patches, sites: Sites, shape: Array, solve: Callable[[Array], Array]
) -> tuple[Sites, Array]:
    """One Gauss-Newton step in the tangent planes, which is kept only if it lowers the energy."""
    lattice, (value, gradient) = patches.lattice, energy.at(shape)
    normals, free = normalized(np.cross(*patches.derivatives(sites))), ~lattice.held[:, None]

    def along(field: Array) -> Array:
        return ((field - dot(field, normals)[:, None] * normals) * free).astype(shape.dtype).ravel()

    def operator(apply: Callable[[Array], Array]) -> LinearOperator:
        return LinearOperator((shape.size,) * 2, lambda flat: along(apply(flat.reshape(-1, 3))), dtype=shape.dtype)

    step = cg(operator(energy.curved), -along(gradient), maxiter=3, M=operator(solve))[0].reshape(-1, 3)
    flat = blended(patches.vertices, lattice.triangles[sites.triangle], sites.shares)
    for share in (1.0, 0.3):
        goals = flat + share * step
        away = (goals - patches.vertices)[lattice.outer]
        goals[lattice.outer] -= away * (1 - BORDER_REACH / np.maximum(length(away), BORDER_REACH))[:, None]
        moved = walked(lattice, patches.vertices, sites.triangle, goals, lattice.outer)
        result = np.where(free, patches.at(moved), shape)
        if energy.at(result)[0] < value:
            return moved, result
    return sites, shape
