"""The statistics of a set of shapes, before they have keys, a unit or a face's labels."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..geometry.similarity import Similarity
from ..models.linear import LinearSpace, combined
from ..models.local import LocalSpaces
from ..models.multilinear import MultilinearSpace
from ..models.space import ShapeSpace
from ..progress import Progress, Work, within
from .tensors import Tucker, leading, tucker

NEGLIGIBLE = 1e-7  # of the largest variance: rounding, not shape


@dataclass(frozen=True, eq=False)
class Components:
    """Round the mean, neutral face. All weights are in standard deviations."""

    mean: Array  # (points, 3)
    identity: Array  # (points, 3, components)
    modes: Array  # (points, 3, modes) of expression
    centre: Array  # (modes,): the mean expression
    coupling: Array | None = None  # (points, 3, modes, components), if multilinear

    def placed(self, placement: Similarity) -> Components:
        turn = (placement.scale * placement.rotation).astype(np.float32)

        def turned(basis: Array) -> Array:
            return (turn @ basis.reshape(len(basis), 3, basis[0, 0].size)).reshape(basis.shape)

        coupling = None if self.coupling is None else turned(self.coupling)
        return Components(placement(self.mean), turned(self.identity), turned(self.modes), self.centre, coupling)

    def mixing(self, keys: Array, importance: Array) -> Array:
        """The modes' weights that come nearest to each key, and then to each mode itself."""
        count = len(self.centre)
        weighted = (self.modes * importance[:, None, None]).reshape(3 * len(keys), count).T
        gram = weighted @ self.modes.reshape(3 * len(keys), count)
        # Modes of under about 0.1 mm would need wild weights for little gain.
        damped = gram + 0.01 * importance.sum() * np.eye(count)
        return np.c_[np.linalg.solve(damped, weighted @ keys.reshape(3 * len(keys), -1)), np.eye(count)]

    def space(self, keys: Array, mixing: Array) -> ShapeSpace:
        linear = LinearSpace(self.mean, self.identity, np.concatenate([keys, self.modes], 2, dtype=np.float32))
        return linear if self.coupling is None else MultilinearSpace(linear, self.coupling, mixing)


def linear_components(tensor: Array, neutral: int, ranks: tuple[int, int]) -> Work[Components]:
    """PCA of the neutral faces, and of the mean expressions. `tensor` is (points, 3, people, expressions)."""
    yield Progress(0, "Decomposing the shapes")
    faces, expressions = tensor[..., neutral], tensor.mean(2)
    mean = faces.mean(2, dtype=float)
    people = (faces - mean[:, :, None].astype(np.float32)) / np.float32(np.sqrt(faces.shape[2] - 1))
    yield Progress(0.5, "Decomposing the shapes")
    identity = combined(people, principal_axes(people, ranks[0]))
    offsets = expressions - expressions[:, :, [neutral]]
    count = offsets.shape[2]
    spread = (offsets - offsets.mean(2, keepdims=True)) / np.float32(np.sqrt(count))
    axes = principal_axes(spread, min(ranks[1], count - 1))
    return Components(mean, identity, combined(spread, axes), -np.sqrt(count) * axes[neutral])


def multilinear_components(tensor: Array, neutral: int, ranks: tuple[int, int], hooi: bool) -> Work[Components]:
    flat = tensor.reshape(-1, *tensor.shape[2:])
    factors = yield from within(tucker(flat, ranks, hooi), 0, 0.9)
    yield Progress(0.9, "Decomposing the shapes")
    whole = expanded(Tucker(*(array[None] for array in vars(factors).values())), neutral)
    mean, identity, modes, coupling = (
        array.reshape(len(tensor), 3, *array.shape[2:])
        for array in (whole.mean, whole.identity, whole.modes, whole.coupling)
    )
    # Turning standard normal weights changes nothing, but puts the largest effects first.
    people, expressions = principal_axes(identity, ranks[0]), principal_axes(modes, ranks[1])
    coupling = expressions.T.astype(np.float32) @ combined(coupling, people)
    centre = whole.centre[0] @ expressions
    return Components(mean.astype(float), combined(identity, people), combined(modes, expressions), centre, coupling)


def expanded(factors: Tucker, neutral: int) -> LocalSpaces:
    """Stacked Tucker models, with weights in standard deviations from the mean person and the neutral expression."""
    person, by_person, _ = _gaussian(factors.people)
    usual, by_expression, standardizing = _gaussian(factors.expressions)
    rest = factors.expressions[:, neutral]
    left = np.concatenate([person[:, None], by_person], 1).astype(np.float32)
    right = np.concatenate([rest[:, None], by_expression], 1).astype(np.float32)
    terms = (left[:, None] @ factors.core @ right.swapaxes(1, 2)[:, None]).swapaxes(2, 3)
    centre = (standardizing @ (usual - rest)[:, :, None])[:, :, 0].astype(np.float32)
    return LocalSpaces(
        factors.mean + terms[..., 0, 0], terms[..., 0, 1:], terms[..., 1:, 0], terms[..., 1:, 1:], centre
    )


def principal_axes(basis: Array, most: int) -> Array:
    """The orthonormal mixes of a basis's columns that move the points most."""
    flat = basis.reshape(3 * len(basis), basis.shape[2])
    if not (most and flat.size):
        return np.zeros((flat.shape[1], 0))
    values, vectors = leading((flat.T @ flat).astype(float), most)
    return vectors[:, values > NEGLIGIBLE * values[0]]


def with_fewer_modes(components: Components, most: int) -> Components:
    """For a linear model."""
    axes = principal_axes(components.modes, most)
    return replace(components, modes=combined(components.modes, axes), centre=components.centre @ axes)


def _gaussian(factor: Array) -> tuple[Array, Array, Array]:
    """The mode mean of a factor's rows (thesis 4.2.1), the root of their covariance, and that root's inverse."""
    mean = factor.mean(1, dtype=float)
    centred = factor - mean[:, None]
    values, vectors = np.linalg.eigh(centred.swapaxes(1, 2) @ centred / factor.shape[1])
    varies = values > 1e-6 / factor.shape[1]  # a factor usually holds the constant vector, along which nothing does
    roots = np.sqrt(np.where(varies, values, 1))
    root, inverse = ((vectors * (varies * scale)[:, None]) @ vectors.swapaxes(1, 2) for scale in (roots, 1 / roots))
    return mean, root, inverse
