"""Simulate people from a model, in expressions that depend on each face."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..arrays import Array
from ..geometry.mesh import interpolation, vertex_areas
from ..geometry.points import tree_of
from ..models.linear import combined, sampled
from ..models.model import FaceModel

REACH = 14.0  # mm: the size of the neighbourhood whose proportions an expression takes on
NEIGHBOURS = 40


def population(model: FaceModel, identities: Array, expressions: Mapping[str, Mapping[str, float]]) -> Array:
    """Cage points, (points, 3, people, expressions): exactly bilinear in identity and in the keys' weights.

    An expression's offsets are stretched and turned as the person's face is there, against the mean face. A wider
    mouth so gets a wider smile, and a longer jaw a longer drop.
    """
    nobody = np.zeros(model.identity_count)
    mean = model.cage.shape(nobody, model.weights())
    by_identity, by_weight = model.cage.derivatives(nobody, model.weights())
    people = combined(by_identity, identities.T)
    offsets = combined(by_weight, np.transpose([model.weights(**keys) for keys in expressions.values()]))
    gradients = _gradients(mean, vertex_areas(mean, model.cage_quads), people)
    tensor = gradients @ offsets[:, None]
    tensor += (mean[:, :, None].astype(np.float32) + people)[..., None]
    tensor += offsets[:, :, None]
    return tensor


def _gradients(points: Array, areas: Array, fields: Array) -> Array:
    """Of each field (points, 3, fields) by position, on a new last axis: weighted least squares in space.

    Space, not the mesh, so that the two lips and the two lids get the same, and meet as they did.
    """
    rng = np.random.default_rng(0)
    sites = np.flatnonzero(rng.random(len(points)) < areas / 30)  # about 5 mm apart, however fine the mesh
    distances, near = tree_of(points[sites]).query(points, NEIGHBOURS)
    near, weights = sites[near], np.exp(-((distances / np.maximum(distances[:, -1:] / 1.5, REACH)) ** 2))
    weights /= weights.sum(1, keepdims=True)
    spokes = points[near] - np.einsum("nk,nkd->nd", weights, points[near])[:, None]
    weighted = (spokes * weights[:, :, None]).swapaxes(1, 2)
    slopes = np.linalg.solve(weighted @ spokes + 4 * np.eye(3), weighted)  # flat skin says nothing of its normal
    return np.stack([sampled(interpolation(near, slopes[:, axis], len(points)), fields) for axis in range(3)], 3)
