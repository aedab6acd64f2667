"""Take the expression out of a fitted shape, and adapt the keys to the neutral face that is left."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..geometry.mesh import adjacency, averaging, edges_of, laplacian, length, smoothstep, vertex_areas
from ..geometry.similarity import Similarity
from ..geometry.solvers import factorized
from ..models.arkit import LIP_PARTING
from ..models.eyes import SIDES, clear_of_eyeballs, closing_blink
from ..models.model import FaceModel
from ..models.rims import LIP_OVERLAP, LipSeal, gap_matrix
from .eyeballs import seated_eyeballs
from .head import Head
from .solving import KeySolver


def rigged(
    model: FaceModel, identity: Array, expression: Array, shape: Array, size: float
) -> tuple[Head, Array, Array]:
    """The head, key weights and residual that add up to `size` times `shape`, which is in the model's frame."""
    template = model.template
    plain, posed = model.shape(identity), model.shape(identity, expression)
    neutral = plain + _lasting_detail(model, plain, posed, shape - posed)
    loose = ~template.regions["skin"]  # eyeballs, teeth and tongue stay where the scan had them
    neutral[loose] = (plain + shape - posed)[loose]
    head, shape = head_with(model, identity, size * neutral), size * shape

    weights = expression[: len(model.key_names)].clip(0, 1)
    if len(model.mode_centre):  # the model's own modes took a share of the expression, which keys can read better
        face = template.regions["face"]
        solver = KeySolver(head.key_names, head.keys[:, face], np.sqrt(vertex_areas(plain, template.quads))[face])
        weights = solver.weights(solver.projected(size * (posed - plain)[face]))
    blinking = weights.copy()
    for side in SIDES:  # a blink now means the share by which these lids are closed
        blink = model.key_names.index(f"eyeBlink{side.title()}")
        gap = gap_matrix(head.neutral, template.rims[f"lid_upper_{side}"], template.rims[f"lid_lower_{side}"])
        weights[blink] = 0
        travel, needed = gap @ head.keys[blink, :, 1], gap @ (shape - head.posed(weights))[:, 1]
        weights[blink] = np.clip(travel @ needed / (travel @ travel), 0, 1) * (blinking[blink] > 0)
    return head, weights, shape - head.posed(weights)


def head_with(model: FaceModel, identity: Array, neutral: Array) -> Head:
    """The head with this neutral face, its lips shut and its eyeballs behind the lids, and keys to suit."""
    template = model.template
    neutral = clear_of_eyeballs(template, seated_eyeballs(template, neutral, neutral))
    seal = LipSeal(template, model.stencil, model.cage_quads, neutral)
    neutral[:, 1] += model.stencil @ seal.closing(seal.gap @ neutral[:, 1] + LIP_OVERLAP)

    basis = model.cage.derivatives(identity, model.weights())[1][:, :, : len(model.key_names)]
    basis = np.float32(size_of(model, identity, neutral)) * basis
    closed = [name not in LIP_PARTING for name in model.key_names]
    basis[:, 1, closed] += seal.closing(seal.gap @ model.stencil @ basis[:, 1, closed])
    offsets = model.stencil.astype(np.float32) @ basis.reshape(len(basis), -1)
    keys = np.ascontiguousarray(offsets.reshape(len(neutral), 3, -1).transpose(2, 0, 1))
    for side in SIDES:
        blink = model.key_names.index(f"eyeBlink{side.title()}")
        keys[blink] = closing_blink(template, neutral, keys[blink], side)
    return Head(template, neutral, keys, model.key_names, model.name, identity)


def size_of(model: FaceModel, identity: Array, neutral: Array) -> float:
    """Of a neutral face against the model's with this identity."""
    face = model.template.regions["face"]
    return Similarity.between(model.shape(identity)[face], neutral[face]).scale


def _lasting_detail(model: FaceModel, plain: Array, posed: Array, detail: Array) -> Array:
    """The part of the detail that belongs to the person: all where the skin is at rest, the broad part elsewhere."""
    count, edges = model.stencil.shape[1], edges_of(model.cage_quads)[0]
    spans = [shape[edges[:, 0]] - shape[edges[:, 1]] for shape in (plain, posed)]
    strain = length(spans[1] - spans[0]) / (length(spans[0]) + 0.5)
    around = averaging(adjacency(edges, count))
    at_points = np.bincount(edges.ravel(), strain.repeat(2), count) / np.bincount(edges.ravel(), minlength=count)
    moved = smoothstep(around @ (around @ at_points), 0.07, 0.25)
    hold = 0.004 + 2 * (1 - moved) ** 3
    broad = model.stencil @ factorized(sparse.diags(hold) + laplacian(edges, count))(hold[:, None] * detail[:count])
    return detail + (model.stencil @ moved)[:, None] * (broad - detail)
