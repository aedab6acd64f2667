"""How a rigid mask sits on other faces, and on moving ones."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..fitting.coefficients import rigid_derivatives
from ..geometry.mesh import compacted, dot, vertex_normals
from ..geometry.points import tree_of
from ..geometry.procrustes import motion_onto
from ..geometry.similarity import Similarity
from ..models.template import FACE68
from .headforms import outer_skin
from .population import Faces

# Gap in mm -> sRGB.
GAP_SCALE = {0.0: (0.25, 0.5, 0.9), 1.5: (0.4, 0.8, 0.75), 3.0: (0.98, 0.9, 0.3), 6.0: (0.85, 0.15, 0.1)}
STRAPS = 0.01  # how firmly the mask is held where nose and mouth put it, against the pull of the skin
_ANCHORS = FACE68[27:36] + FACE68[48:60]


def seal_gaps(seal: Array, own: Faces, wearer: Faces) -> Array:
    """(shapes, seal points): mm of air under the seal where it sits best; negative where it presses."""
    anchors, theirs = own.shapes[0][own.template.vertices_of(_ANCHORS)], wearer.template.vertices_of(_ANCHORS)
    skin = outer_skin(wearer.template)
    start = motion_onto(anchors, wearer.shapes[0][theirs], scaled=False)(seal)
    near = tree_of(start).query(wearer.shapes[0], distance_upper_bound=22)[0] < 22
    used, skin = compacted(skin[near[skin].any(1)])
    gaps = []
    for shape in wearer.shapes[:, used]:
        normals, tree, points = vertex_normals(shape, skin), tree_of(shape), start
        for _ in range(5):
            nearest = tree.query(points)[1]
            heights, moves = dot(points - shape[nearest], normals[nearest]), rigid_derivatives(points)
            across, held = (normals[nearest, None] @ moves)[:, 0], moves.reshape(-1, 6)
            pull = across.T @ heights + STRAPS * held.T @ (points - start).ravel()
            step = np.linalg.solve(across.T @ across + STRAPS * held.T @ held, -pull)
            points = Similarity.of(step[:3], step[3:])(points)
        gaps.append(heights)
    return np.array(gaps)


def gap_colours(gaps: Array) -> Array:
    """sRGB from 0 to 1."""
    return np.stack([np.interp(gaps, list(GAP_SCALE), channel) for channel in np.array([*GAP_SCALE.values()]).T], -1)
