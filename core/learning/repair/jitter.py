"""Find each shape's surface where its vertices are scattered along it, so that the mesh is folded over itself.

A map through such vertices is folded too, and nothing could slide on it. The scatter is independent between shapes
and between neighbours, and the faces are neither. So the set is split into principal components, each is smoothed
as far as its noise calls for, and the result is lifted back onto the given vertices.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...geometry.mesh import dot, interpolation, laplacian, length
from ...geometry.solvers import factorized
from ...progress import Progress, Work, within
from .compactness import combinations, gram_of, unexplained
from .lattice import Lattice
from .patches import Patches, walked

LEAST = 0.1  # edge lengths. Less scatter than this is left to the sliding.
STIFFNESSES = 10.0 ** np.arange(-2.5, 4.1, 0.8)
PROBES = 24  # random fields that measure how much noise a smoother lets through
CAUTION = 2.5  # times the noise counts: a fold is worse than a little blur
POOLING = 30  # steps of diffusion over which the choice of stiffness is shared
SHARED_LIFTS, OWN_LIFTS = 2, 2
MOST_SHARED = 100  # shapes that a shared lift is found from
LIFT_REACH = 0.5  # mean edge lengths over which a lift is spread
_LABEL = "Unfolding the meshes"


def unjittered(shapes: Array, lattice: Lattice) -> Work[tuple[Array, Array]]:
    """For (shapes, n, 3): the same without jitter, and the jitter of each in edge lengths; 0 if it was left alone."""
    levels, profile = yield from within(_measured(shapes, lattice), 0, 0.1)
    jittered = levels > LEAST
    if len(shapes) < 3 or not jittered.any():
        return shapes, 0 * levels
    smooth = yield from within(_filtered(shapes, np.maximum(levels, LEAST / 2), profile, lattice), 0.1, 0.4)
    smooth[~jittered] = shapes[~jittered]
    yield from within(_lift(smooth, shapes, np.flatnonzero(jittered), lattice), 0.4, 1)
    return smooth, levels * jittered


def _measured(shapes: Array, lattice: Lattice) -> Work[tuple[Array, Array]]:
    """The level of each shape, and the variance at each vertex for a level of 1."""
    mean, rough = shapes.mean(0), np.empty_like(shapes)
    for index, shape in enumerate(shapes):
        yield Progress(0.2 * index / len(shapes), _LABEL)
        rough[index] = lattice.umbrella @ (shape - mean)
    gram = yield from within(gram_of(rough.reshape(len(rough), -1), _LABEL), 0.2, 0.4)
    weights = unexplained(gram, 1e-4 * np.trace(gram) / len(gram) + 1e-30)
    levels, profile, edge = np.empty(len(shapes)), np.zeros(len(mean)), lattice.spacing.mean()
    for index, miss in enumerate(combinations(weights, shapes)):
        yield Progress(0.4 + 0.6 * index / len(shapes), _LABEL)
        # The umbrella keeps white noise, and of a smooth field next to nothing.
        bumps = lattice.umbrella @ miss
        levels[index] = np.median(length(bumps) / lattice.spacing) / 1.3  # the median of that for unit noise
        profile -= dot(miss, bumps) * (levels[index] > LEAST)
    profile /= max((levels[levels > LEAST] ** 2).sum(), 1e-30)
    return levels, np.maximum(profile, (0.01 * edge) ** 2)


def _filtered(shapes: Array, levels: Array, profile: Array, lattice: Lattice) -> Work[Array]:
    trust = (1 / levels).astype(np.float32)
    mean = np.tensordot(trust**2 / (trust**2).sum(), shapes, 1)
    rows = (shapes - mean).reshape(len(shapes), -1)
    rows *= trust[:, None]
    values, vectors = np.linalg.eigh((yield from within(gram_of(rows, _LABEL), 0, 0.1)))
    # Pure noise reaches up to the edge of the Marchenko-Pastur law.
    freedom = 2 * profile.sum() ** 2 / (profile**2).sum()
    vectors = vectors[:, values > profile.sum() * (1 + np.sqrt(len(rows) / freedom)) ** 2].astype(np.float32)
    size = np.linalg.norm(trust)
    fields = np.r_[[size * mean], (vectors.T @ rows).reshape(-1, *mean.shape)]
    fields = yield from within(_smoothed(fields, profile, lattice), 0.1, 1)
    return fields[0] / size + np.tensordot(vectors / trust[:, None], fields[1:], 1)


def _smoothed(fields: Array, profile: Array, lattice: Lattice) -> Work[Array]:
    """Smoothing splines of rising stiffness, mixed at each place by Stein's unbiased estimate of their error."""
    weights = profile.mean() / profile
    bending = lattice.umbrella.T @ sparse.diags((lattice.spacing.mean() / lattice.spacing) ** 2) @ lattice.umbrella
    probes = np.random.default_rng(0).choice([-1.0, 1.0], (len(profile), PROBES))
    sums, totals = np.zeros_like(fields), np.zeros(fields.shape[:2], np.float32)
    least = np.full(fields.shape[:2], np.inf, np.float32)
    for done, stiffness in enumerate(STIFFNESSES):
        yield Progress(done / len(STIFFNESSES), _LABEL)
        solve, roots = factorized(sparse.diags(weights) + stiffness * bending), np.sqrt(weights)[:, None]
        yield Progress(done / len(STIFFNESSES), _LABEL)
        passed = (probes * roots * solve(roots * probes)).mean(1)
        for start in range(0, len(fields), 8):
            yield Progress((done + start / len(fields)) / len(STIFFNESSES), _LABEL)
            part = slice(start, start + 8)
            given = fields[part].transpose(1, 0, 2)
            smooth = solve(weights[:, None] * given.reshape(len(given), -1)).reshape(given.shape).astype(np.float32)
            risks = dot(smooth - given, smooth - given) / profile[:, None] + 2 * CAUTION * passed[:, None]
            risks = lattice.blurred(risks.astype(np.float32), POOLING).T * POOLING
            lower = np.minimum(least[part], risks)
            kept, added = np.exp(lower - least[part]), np.exp(lower - risks)
            sums[part] = kept[..., None] * sums[part] + added[..., None] * smooth.transpose(1, 0, 2)
            totals[part], least[part] = kept * totals[part] + added, lower
    return sums / totals[..., None]


def _lift(smooth: Array, given: Array, chosen: Array, lattice: Lattice) -> Work[None]:
    """Averaging scattered points rounds the features off. Move each surface back through its own points."""
    count, edge, lifts = given.shape[1], lattice.spacing.mean(), SHARED_LIFTS + OWN_LIFTS
    feet = np.tile(lattice.home.astype(np.int32), (len(chosen), 1))
    links = 1 / lattice.spacing[lattice.edges].prod(1)
    spread = factorized(sparse.identity(count) + laplacian(lattice.edges, count, links * (LIFT_REACH * edge) ** 2))
    for lift in range(lifts):
        shared = np.zeros((count, 4))
        step = 1 if lift >= SHARED_LIFTS else len(chosen) // MOST_SHARED + 1
        for done in range(0, len(chosen), step):
            index = chosen[done]
            yield Progress((lift + done / len(chosen)) / lifts, _LABEL)
            sites = walked(lattice, smooth[index], feet[done], given[index])
            feet[done] = sites.triangle
            misses = given[index] - Patches(lattice, smooth[index]).at(sites)
            trust = 1 / (1 + dot(misses, misses) / (0.3 * edge) ** 2)
            to_feet = interpolation(lattice.triangles[sites.triangle], sites.shares, count)
            sums = to_feet.T @ (trust[:, None] * np.c_[misses, np.ones(count)])
            shared += sums * step / len(chosen)
            if lift >= SHARED_LIFTS:
                sums = spread(sums)
                smooth[index] += sums[:, :3] / (sums[:, 3:] + 0.1)
        if lift < SHARED_LIFTS:
            shared = spread(shared)
            smooth[chosen] += 1.5 * shared[:, :3] / (shared[:, 3:] + 0.01)
