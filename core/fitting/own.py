"""Results on a model's own mesh, and the way back for a head that is to be animated."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError
from ..geometry.similarity import Similarity
from ..models.model import FaceModel
from .head import Fit, Head
from .rig import head_with, size_of

STILL = 1e-3  # mm; smaller offsets are made zero, so that keys stay local and compress


def head_from(model: FaceModel, leading: ArrayLike) -> Head:
    """The model's face with these first components of identity, rigged."""
    given = np.array(leading, float).ravel()
    if len(given) > model.identity_count or not (np.abs(given) <= 10).all():
        raise InputError(f'"{model.name}" takes up to {model.identity_count} identity weights, each from -10 to 10.')
    identity = np.pad(given, (0, model.identity_count - len(given)))
    return own_head(model, head_with(model, identity, model.shape(identity)), refined=False)


def own_head(model: FaceModel, head: Head, refined: bool) -> Head:
    if model.own is None:
        return head
    size = size_of(model, head.identity, head.neutral)
    neutral = model.own.shape(head.neutral, head.identity, model.weights(), size, refined)
    keys = own_offsets(model, head.keys) + _extra_keys(model, head.identity, size)
    return replace(head, template=model.own.template, neutral=neutral, keys=np.where(np.abs(keys) < STILL, 0, keys))


def own_offsets(model: FaceModel, offsets: Array) -> Array:
    """(shapes, vertices, 3) of the carrier, on the own mesh."""
    if model.own is None:
        return offsets
    return np.ascontiguousarray(model.own.carried(offsets.swapaxes(0, 1)).swapaxes(0, 1))


def own_fit(model: FaceModel, fit: Fit, expression: Array, refined: bool) -> Fit:
    """`expression` holds the model's fitted weights, its own modes included."""
    if model.own is None:
        return fit
    head, own, size = own_head(model, fit.head, refined), model.own, size_of(model, fit.head.identity, fit.head.neutral)
    shape = own.shape(fit.head.posed(fit.weights) + fit.residual, head.identity, expression, size, refined)
    distances = np.where(own.carried.bound, abs(own.carried.direct) @ fit.distances, np.nan).astype(np.float32)
    return replace(fit, head=head, residual=shape - head.posed(fit.weights), distances=distances)


def carrier_head(model: FaceModel, head: Head) -> Head:
    """The inverse of `own_head`."""
    if not np.array_equal(head.template.quads, model.result_template.quads):
        raise InputError(
            f'The head has the mesh of "{head.model_name}", not that of "{model.name}". Choose its own model.'
        )
    identity = head.identity if head.model_name == model.name else np.zeros(model.identity_count)
    if model.own is None:
        return replace(head, identity=identity)
    own, face, plain = model.own, head.template.regions["face"], model.shape(identity)
    size = Similarity.between(own.shape(plain, identity, model.weights(), 1, False)[face], head.neutral[face]).scale
    guess = head_with(model, identity, size * plain)
    as_own = own_head(model, guess, refined=True)
    neutral = guess.neutral + own.carrying(head.neutral - as_own.neutral)
    keys = guess.keys + own.carrying((head.keys - as_own.keys).swapaxes(0, 1)).swapaxes(0, 1)
    return replace(guess, neutral=neutral, keys=np.ascontiguousarray(keys))


def _extra_keys(model: FaceModel, identity: Array, size: float) -> Array:
    assert model.own
    by_weight = model.own.extra.derivatives(identity, model.weights())[1]
    return np.float32(size) * by_weight[:, :, : len(model.key_names)].transpose(2, 0, 1)
