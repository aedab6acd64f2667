"""Rebuild a corrupt shape from what its scan shows, and the rest from the set (7.1.2)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...fitting.coefficients import PATCH, POSE, rigid_derivatives
from ...geometry.mesh import compacted, dot, length, smoothstep, vertex_normals
from ...geometry.scan import Scan
from ...geometry.similarity import Similarity
from ...geometry.solvers import factorized
from ...geometry.surface import Surface
from ...progress import Progress, Work
from .lattice import Lattice

TOLERANCES = (3.0, 2.0, 1.2, 0.8, 0.5, 0.4, 0.3, 0.3)  # mm that count as one standard deviation, step by step
CLOSE = 1.0  # mm
SAMPLES = 2500
BENDING, ANCHORING = 0.5, 0.002  # of the last correction, which so fades out under a cover
_LABEL = "Rebuilding covered faces"


@dataclass(frozen=True, eq=False)
class Clues:
    """What is known of a corrupt shape, in about the set's frame: a surface, a registration, or both."""

    surface: Surface | None
    guess: Array | None  # a registration, true to `spread` mm where it is `seen`
    seen: Array
    spread: float = 1.5


@dataclass(frozen=True, eq=False)
class Rebuilt:
    shape: Array
    pose: Similarity  # the set's frame -> that of the clues
    matched: Array  # flags for the vertices that the clues bear out


def surface_of(scan: Scan, motion: Similarity, near: Array) -> Surface | None:
    """The part of the moved scan that is in reach of the points `near`; None if there is next to nothing."""
    points, centre = motion(scan.points), near.mean(0)
    kept = length(points - centre) < length(near - centre).max() + 20
    triangles = scan.triangles[kept[scan.triangles].all(1)]
    if kept.sum() < 200:
        return None
    if not scan.is_mesh or len(triangles) < 100:
        return Surface.of_cloud(points[kept], 0.7)
    used, triangles = compacted(triangles)
    surface = Surface.of_mesh(points[used], triangles, lambda points: np.full(len(points), 1.2), 0.7)
    return replace(surface, oriented=False)  # a scan may be inside out


def fitted(prior: Array, modes: Array, clues: Clues, lattice: Lattice) -> Work[Rebuilt]:
    """The likeliest of `prior + weights @ modes`, for standard normal weights, by robust Gauss-Newton steps."""
    chosen = np.flatnonzero(clues.seen)[:: clues.seen.sum() // SAMPLES + 1]
    shares = np.sqrt(lattice.areas[chosen] * lattice.areas[clues.seen].mean()) * clues.seen.sum() / len(chosen) / PATCH
    basis, weights, pose = modes[:, chosen].transpose(1, 2, 0), np.zeros(len(modes)), Similarity.scaling(1)
    precisions = np.r_[[1e-3] * 6, 0.03**-2, np.ones(len(modes))]
    shape = prior
    for done, tolerance in enumerate(TOLERANCES):
        yield Progress(done / len(TOLERANCES), _LABEL)
        points = shape[chosen]
        moves = np.concatenate([rigid_derivatives(points), points[:, :, None], basis], 2, dtype=np.float32)
        hessian = np.diag(precisions)
        target = -precisions * np.r_[np.zeros(6), np.log(pose.scale), weights]
        if clues.guess is not None:
            misses, spread = pose.inverse()(clues.guess[chosen]) - points, max(clues.spread, tolerance)
            roots = np.sqrt(shares) / spread / (1 + dot(misses, misses) / (4 * spread) ** 2)
            rows = (moves * roots[:, None, None].astype(np.float32)).reshape(misses.size, -1)
            hessian, target = hessian + rows.T @ rows, target + (misses * roots[:, None]).ravel() @ rows
        if clues.surface:
            normals = vertex_normals(shape, lattice.triangles)[chosen] @ pose.rotation.T
            contacts = clues.surface.nearest(pose(points), normals, 4 + 4 * tolerance)
            spread = np.hypot(tolerance, clues.surface.noise)
            roots = np.sqrt(shares * contacts.over * smoothstep(contacts.facing, 0.5, 0.8)) / spread
            roots /= 1 + (contacts.height / (3 * spread)) ** 2  # eq. 7.3's truncation, made smooth
            rows = np.einsum("nd,ndk->nk", contacts.normals @ pose.rotation * roots[:, None], moves)
            hessian, target = hessian + rows.T @ rows, target + (contacts.height * roots) @ rows
        step = np.linalg.solve(hessian, target)
        pose, weights = pose @ Similarity.of(step[:3], step[3:6], float(np.exp(step[6]))), weights + step[POSE:]
        shape = prior + np.tensordot(weights.astype(np.float32), modes, 1)
    matched = clues.seen
    if clues.surface:
        matched = matched & (length(_gaps(shape, pose, clues.surface, lattice)) < CLOSE + clues.surface.noise)
    return Rebuilt(shape, pose, matched)


def settled(start: Rebuilt, clues: Clues, lattice: Lattice) -> Work[Rebuilt]:
    """Leave the set's span and take on the detail that the clues show."""
    yield Progress(0, _LABEL)
    shape, pose, surface = start.shape, start.pose, clues.surface
    resistance = lattice.umbrella.T @ lattice.umbrella * BENDING + ANCHORING * sparse.identity(len(shape))
    if not surface:
        assert clues.guess is not None
        given, trust = pose.inverse()(clues.guess), 10.0 * clues.seen[:, None]
        shape = shape + factorized(resistance + sparse.diags(trust[:, 0]))(trust * (given - shape))
        return replace(start, shape=np.where(clues.seen[:, None], given, shape))
    for done, (reach, stiffness) in enumerate(((3.0, 20.0), (1.5, 2.0))):
        yield Progress(done / 2, _LABEL)
        gaps = _gaps(shape, pose, surface, lattice)
        trust = clues.seen * smoothstep(length(gaps), reach + 2 * surface.noise, reach / 2)
        trust = trust / (stiffness * surface.roughness)
        yield Progress(done / 2, _LABEL)
        shape = shape + factorized(resistance + sparse.diags(trust))(trust[:, None] * gaps)
    return replace(start, shape=shape)


def _gaps(shape: Array, pose: Similarity, surface: Surface, lattice: Lattice) -> Array:
    """From each vertex to the surface; a metre long where there is none."""
    contacts = surface.nearest(pose(shape), vertex_normals(shape, lattice.triangles) @ pose.rotation.T, 5)
    heights = np.where(contacts.over & (contacts.facing > 0.7), contacts.height, 1000)
    return heights[:, None] * contacts.normals @ pose.rotation / pose.scale
