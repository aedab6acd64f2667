"""A head's identity in any model's terms."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..fitting.head import Head
from ..geometry.procrustes import motion_onto
from ..models.model import BOX, FaceModel

LANDMARK_ERROR = 1.5  # mm


def identity_in(model: FaceModel, head: Head) -> Array:
    """Its own weights if it is of this model; else the likeliest for its landmarks, which all heads share."""
    if head.model_name == model.name and len(head.identity) == model.identity_count:
        return head.identity
    names = tuple(
        name for name in model.template.landmarks if name.startswith("face68") and name in head.template.landmarks
    )
    space, nobody = model.at(model.template.vertices_of(names)), (np.zeros(model.identity_count), model.weights())
    mean, slopes = space.shape(*nobody), space.derivatives(*nobody)[0].reshape(3 * len(names), -1)
    points = head.neutral[head.template.vertices_of(names)]
    offsets = (motion_onto(points, mean, scaled=False)(points) - mean).ravel()
    prior = LANDMARK_ERROR**2 * np.eye(model.identity_count)
    return np.linalg.solve(slopes.T @ slopes + prior, slopes.T @ offsets).clip(-BOX, BOX)


def component_sizes(model: FaceModel) -> Array:
    """How far each identity component moves the face: root mean square, in mm."""
    basis = model.cage.derivatives(np.zeros(model.identity_count), model.weights())[0]
    return np.sqrt((basis[model.template.regions["face"][: len(basis)]] ** 2).sum(1).mean(0))
