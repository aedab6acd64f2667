"""How far each shape's vertices have drifted along its surface.

Drift shows only along the surface. Real differences between faces show across it too, so the rest of the set fails to
predict a clean shape about equally in all directions.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...geometry.mesh import dot, vertex_normals
from ...progress import Progress, Work, within
from .compactness import combinations, floor_of, shape_gram, unexplained
from .lattice import Lattice

USUAL = 3.0  # the variance along a clean surface, at most, as a multiple of that across it
WAYS = 3  # modes of each expression
LEAST = 0.3  # mm of drift that are worth sliding for
_LABEL = "Measuring the drift"


@dataclass(frozen=True, eq=False)
class Drift:
    amounts: Array  # mm, root mean square; 0 for a shape that is to stay as it is
    anchors: Array  # 1/mm²: the pull back to the given vertices, which keeps the differences that are real
    rank: int  # how many modes of the set are taken for real


def drift_of(shapes: Array, cells: Array, face: Array, lattice: Lattice) -> Work[Drift]:
    """Judged at the vertices that `face` flags. `cells` has rows of person and expression."""
    gram = yield from within(shape_gram(shapes[:, face], _LABEL), 0, 0.3)
    rank = len(set(cells[:, 0])) + WAYS * len(set(cells[:, 1]))
    weights = unexplained(gram, floor_of(gram, rank))
    along, across = np.empty((2, len(shapes)))
    for index, miss in enumerate(combinations(weights, shapes)):
        yield Progress(0.3 + 0.7 * index / len(shapes), _LABEL)
        across[index] = np.mean(dot(miss, vertex_normals(shapes[index], lattice.triangles))[face] ** 2)
        along[index] = np.mean(dot(miss, miss)[face]) - across[index]
    real = USUAL * across
    excess = np.maximum(along - real, 1e-6)
    # One odd shape in a clean set, such as a jaw pushed aside, needs stronger evidence than one among many.
    widespread = along.sum() > 1.3 * real.sum() + len(shapes) * LEAST**2
    drifted = (excess > LEAST**2) & (widespread | (excess > 2 * real + (2 * LEAST) ** 2))
    return Drift(np.sqrt(excess) * drifted, 0.5 * real / (excess * (real + excess)), rank)
