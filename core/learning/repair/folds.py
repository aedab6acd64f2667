"""Find and flatten triangles that are turned against the surface round them."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...geometry.mesh import area_vectors, compacted, dot, normalized, vertex_normals
from .lattice import Lattice

ROUNDS = (6, 15, 50)  # on ever smaller parts of the mesh
MARGIN = 0.05  # of the cosine, so that a mended triangle is not left on edge
MOST_STUBBORN, SHAKES = 12, 600  # folds that smoothing leaves; tries for each
REACH = 5  # rings round a fold that may move


def agreement(shape: Array, triangles: Array) -> Array:
    """For each triangle, the cosine between its normal and that of its corners. Below 0 it is folded."""
    normals = vertex_normals(shape, triangles)
    return dot(normalized(area_vectors(shape, triangles)), normalized(normals[triangles].sum(1)))


def unfolded(shape: Array, lattice: Lattice) -> Array:
    """Draw the corners of folded triangles towards their neighbours. Teeth and eyeballs are left alone."""
    triangles, shape = lattice.triangles, shape.copy()
    folded = triangles[(agreement(shape, triangles) < MARGIN) & area_vectors(shape, triangles).any(1)]
    for rounds in ROUNDS:
        near = np.zeros(len(shape), bool)
        near[folded] = True
        if not (free := lattice.grown(near & ~lattice.loose, REACH)).any():
            break
        # Only the neighbourhood is worked on, with enough beyond it for the normals.
        used, faces = compacted(triangles[lattice.grown(free, 1)[triangles].any(1)])
        shape[used], left = _relaxed(shape[used], faces, free[used], lattice.umbrella[used][:, used], rounds)
        folded = used[faces[left]]
    for corners in folded[:MOST_STUBBORN]:
        free = np.isin(np.arange(len(shape)), corners) & ~lattice.loose
        if free.any():
            used, faces = compacted(triangles[lattice.grown(free, 3)[triangles].any(1)])
            shape[used] = _shaken(shape[used], faces, lattice.grown(free, 1)[used], lattice.grown(free, 2)[used])
    return shape


def _shaken(points: Array, faces: Array, free: Array, affected: Array) -> Array:
    """In a tight crease, smoothing only moves a fold on. Small random moves that lessen it get out of that."""
    judged, rng = affected[faces].any(1), np.random.default_rng(0)

    def lack(trial: Array) -> Array:
        return (MARGIN - agreement(trial, faces)).clip(0) * judged

    lacks = lack(points)
    for _ in range(SHAKES):
        if lacks.max() < MARGIN / 2:
            break
        corners, trial = faces[rng.choice(len(faces), p=(shares := lacks.astype(float)) / shares.sum())], points.copy()
        size = min(np.ptp(points[corners], axis=0).max(), 2.0) * rng.uniform(0.03, 0.3)
        trial[corners] += size * rng.normal(size=(3, 3)) * (free[corners] & (rng.random(3) < 0.6))[:, None]
        if (tried := lack(trial)).sum() < lacks.sum():
            points, lacks = trial, tried
    return points


def _relaxed(points: Array, faces: Array, free: Array, umbrella: sparse.csr_matrix, rounds: int) -> tuple[Array, Array]:
    """The best state on the way, and flags for its folded triangles."""
    judged, urge, worst = free[faces].any(1), np.zeros(len(points), points.dtype), np.inf
    for _ in range(rounds):
        cosines = agreement(points, faces)
        folded = judged & (cosines < MARGIN)
        if (badness := 100 * (cosines[folded] < MARGIN / 2).sum() + folded.sum()) < worst:
            best, worst = (points, folded), badness
        if not badness:
            break
        urge *= 0.8
        urge[faces[folded]] += 1
        urge += 0.5 * (umbrella @ urge)  # a stubborn fold gets more room
        points = points + (0.7 * np.minimum(urge, 1) * free)[:, None].astype(points.dtype) * (umbrella @ points)
    return best
