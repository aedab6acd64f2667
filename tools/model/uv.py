"""The UV layout: the outer skin fills the top of the square, the small parts share a strip below."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from facewright.core.arrays import Array
from facewright.core.geometry.mesh import (
    adjacency,
    averaging,
    border_edges,
    compacted,
    dot,
    edges_of,
    length,
    normalized,
    smoothstep,
    triangulated,
    vertex_areas,
)

from .cage import Cage

STRIP = 0.13  # height of the strip
MARGIN = 0.006
CROWN_Z = -45.0  # the seam runs from here down the back of the head
FACE_DENSITY = 3.0  # texels for each mm² of the face, against the scalp


def layout(cage: Cage) -> tuple[Array, Array]:
    """UV points, and the point at each corner of the cage's quads."""
    skin = cage.parts["skin"]
    islands = _islands(skin.uvs)
    pockets = [skin.points[skin.quads[islands == island]] for island in range(islands.max() + 1)]
    inner = [k for k, points in enumerate(pockets) if np.abs(points[..., 0]).max() < 60 and points[..., 2].max() > 0]
    outer = ~np.isin(islands, inner)

    corners = np.concatenate([part.uvs for part in cage.parts.values()])
    corners[np.flatnonzero(outer)] = _placed(_unwrap(skin.points, skin.quads[outer]), (0, STRIP), (1, 1))
    owner = cage.part_of[cage.quads[:, 0]]
    squares = [np.flatnonzero(islands == island) for island in inner]
    squares += [np.flatnonzero(owner == name) for name in ("tongue", "eyeball_right", "eyeball_left")]
    for slot, quads in enumerate(squares):
        corners[quads] = _placed(corners[quads], (slot * STRIP, 0), ((slot + 1) * STRIP, STRIP))
    for row, name in enumerate(("teeth_lower", "teeth_upper")):
        low, high = (len(squares) * STRIP, row * STRIP / 2), (1, (row + 1) * STRIP / 2)
        corners[owner == name] = _placed(corners[owner == name], low, high)

    keys = np.c_[cage.quads.ravel(), corners.reshape(-1, 2).round(7)]
    points, index = np.unique(keys, axis=0, return_inverse=True)
    return points[:, 1:], index.reshape(-1, 4)


def _islands(corner_uvs: Array) -> Array:
    quads = np.unique(corner_uvs.reshape(-1, 2), axis=0, return_inverse=True)[1].reshape(-1, 4)
    return connected_components(adjacency(edges_of(quads)[0], quads.max() + 1))[1][quads[:, 0]]


def _placed(uvs: Array, low: tuple[float, float], high: tuple[float, float]) -> Array:
    flat = uvs.reshape(-1, 2)
    return np.add(low, MARGIN) + (uvs - flat.min(0)) / np.ptp(flat, axis=0) * (np.subtract(high, low) - 2 * MARGIN)


def _unwrap(points: Array, quads: Array) -> Array:
    """Mean-value map to the unit square, reweighted towards even texel density (Yoshizawa 2004)."""
    points, quads = _cut_at_the_back(points, quads)
    loops = sorted(_border_loops(quads), key=lambda loop: points[loop, 1].min())
    outline, triangles = loops[0], triangulated(quads)
    for hole in loops[1:]:  # a fan holds the eyes and mouth open
        triangles = np.r_[triangles, np.c_[hole, np.roll(hole, 1), np.full(len(hole), len(points))]]
        points = np.r_[points, points[hole].mean(0, keepdims=True)]

    fixed = np.zeros((len(points), 2))
    fixed[outline] = _round_the_square(points[outline])
    free = sparse.diags(~np.isin(np.arange(len(points)), outline) * 1.0)
    density = 1 + (FACE_DENSITY - 1) * smoothstep(points[:, 2], -70, -10) * smoothstep(points[:, 1], 100, 50)
    wanted = vertex_areas(points, triangles) * density
    weights = _mean_value_weights(points, triangles)
    for _ in range(12):
        uvs = spsolve((sparse.identity(len(points)) - free @ averaging(weights)).tocsc(), fixed)
        given = vertex_areas(np.c_[uvs, np.zeros(len(uvs))], triangles)
        weights = weights @ sparse.diags((given / wanted * wanted.sum()) ** 0.1)
    return uvs[quads]


def _cut_at_the_back(points: Array, quads: Array) -> tuple[Array, Array]:
    behind = np.where(points[:, 1] > 0, points[:, 2] < CROWN_Z, points[:, 2] < -100)
    seam = (np.abs(points[:, 0]) < 1e-3) & behind
    on_left = points[quads, 0].mean(1, keepdims=True) > 0
    used, quads = compacted(quads + len(points) * (seam[quads] & on_left))
    return points[used % len(points)], quads


def _border_loops(quads: Array) -> list[Array]:
    """Each border in the direction of its quads."""
    border = {frozenset(edge) for edge in border_edges(quads).tolist()}
    sides = zip(quads.ravel().tolist(), np.roll(quads, -1, 1).ravel().tolist(), strict=True)
    following = {start: end for start, end in sides if frozenset((start, end)) in border}
    loops = []
    while following:
        loop = [next(iter(following))]
        while (ahead := following.pop(loop[-1])) != loop[0]:
            loop.append(ahead)
        loops.append(np.array(loop))
    return loops


def _round_the_square(outline: Array) -> Array:
    """The neck edge along the bottom; each side of the seam up one side and along half of the top."""
    central = np.abs(outline[:, 0]) < 1e-3
    crown = np.argmax(np.where(central & (outline[:, 1] > 0), outline[:, 2], -np.inf))
    ring = np.roll(outline, -crown, 0)
    nape = int(np.argmin(np.roll(central, -crown))) - 1
    shoulder = nape // 2
    arc = np.r_[0, np.cumsum(length(np.diff(ring, axis=0, append=ring[:1])))]
    stops = arc[[0, shoulder, nape, -1 - nape, -1 - shoulder, -1]]
    u, v = np.interp(arc[:-1], stops, [0.5, 0, 0, 1, 1, 0.5]), np.interp(arc[:-1], stops, [1, 1, 0, 0, 1, 1])
    return np.roll(np.c_[u, v], crown, 0)


def _mean_value_weights(points: Array, triangles: Array) -> sparse.csr_matrix:
    centre, first, second = (np.roll(triangles, -k, 1).ravel() for k in range(3))
    spokes = [points[end] - points[centre] for end in (first, second)]
    half_tangent = np.tan(np.arccos(dot(normalized(spokes[0]), normalized(spokes[1])).clip(-1, 1)) / 2)
    values = np.concatenate([half_tangent / length(spoke) for spoke in spokes])
    return sparse.csr_matrix((values, (np.tile(centre, 2), np.r_[first, second])), (len(points), len(points)))
