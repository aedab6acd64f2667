"""Compactness, generalization and specificity of one mode (thesis 3.2 and 4.2.2). Distances are means over vertices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..progress import Progress, Work
from .tensors import leading, mode_gram

MOST_HELD_OUT = 20
SAMPLES = 300
MOST_COUNTS = 12  # numbers of components at which the two costly measures are taken
ENOUGH = 0.95  # of the gain in generalization that all components bring


@dataclass(frozen=True)
class ModeQuality:
    compactness: list[float]  # the share of variance in 1, 2, ... components
    counts: list[int]  # of components, at which the others were measured
    generalization: list[float]  # mm, and its standard deviation:
    generalization_spread: list[float]
    specificity: list[float]
    specificity_spread: list[float]

    @property
    def suggested(self) -> int:
        """The fewest components that bring nearly all the gain on shapes that were left out."""
        every = np.arange(1, self.counts[-1] + 1)
        errors = np.interp(every, self.counts, self.generalization)
        return int(every[np.argmax(errors <= errors.min() + (1 - ENOUGH) * (errors[0] - errors.min()))])


def mode_quality(tensor: Array, other_rank: int) -> Work[ModeQuality]:
    """Of axis 2 of (points, 3, this mode, the other), the other cut to a rank. With one slice of that, it is PCA."""
    tensor = tensor.reshape(-1, *tensor.shape[2:])
    tensor = tensor - tensor.mean((1, 2), keepdims=True)
    size, rng = tensor.shape[1], np.random.default_rng(0)
    variances = leading(mode_gram(tensor), size)[0]
    most = max(size - 1, 1)
    counts = np.unique(np.rint(1 + (most - 1) * np.linspace(0, 1, MOST_COUNTS) ** 1.8)).astype(int)

    held_out, errors = rng.permutation(size)[:MOST_HELD_OUT], []
    for done, index in enumerate(held_out):
        yield Progress(0.6 * done / len(held_out), "Measuring the model")
        errors.append(_held_out_errors(tensor, index, other_rank, counts))

    core, factor, other = _decomposed(tensor, other_rank)
    weights, others = (
        rng.multivariate_normal(*_gaussian(rows), SAMPLES).astype(np.float32) for rows in (factor, other)
    )
    shapes = np.ascontiguousarray(tensor.reshape(len(tensor), -1).T)
    faces, distances = np.zeros((SAMPLES, len(tensor)), np.float32), []
    for before, count in zip([0, *counts], counts, strict=False):
        yield Progress(0.6 + 0.4 * count / most, "Measuring the model")
        products = (weights[:, before:count, None] * others[:, None]).reshape(SAMPLES, -1)
        faces += products @ core[:, before:count].reshape(len(core), -1).T
        nearest = np.argsort((shapes**2).sum(1) - 2 * faces @ shapes.T)[:, :4]  # squared distance picks the candidates
        distances.append(_mean_distance(faces[:, None] - shapes[nearest]).min(1))
    return ModeQuality(
        (np.cumsum(variances) / max(variances.sum(), 1e-30))[: most + (tensor.shape[2] > 1)].tolist(),
        counts.tolist(),
        np.mean(errors, 0).tolist(),
        np.std(errors, 0).tolist(),
        np.mean(distances, 1).tolist(),
        np.std(distances, 1).tolist(),
    )


def _held_out_errors(tensor: Array, index: int, other_rank: int, counts: Array) -> list[float]:
    """Learn without one slice, and rebuild all its shapes from one weight vector."""
    rest = np.delete(tensor, index, 1)
    mean = rest.mean((1, 2), keepdims=True)
    core, _, other = _decomposed(rest - mean, other_rank)
    truth, basis = tensor[:, index] - mean[:, 0], core.transpose(1, 0, 2).reshape(core.shape[1], -1)
    gram, pull = (basis @ basis.T).astype(float), basis @ (truth @ other).ravel()
    errors = []
    for count in counts:
        weights = np.linalg.lstsq(gram[:count, :count], pull[:count], rcond=1e-6)[0].astype(np.float32)
        rebuilt = (weights @ basis[:count]).reshape(len(core), -1) @ other.T
        errors.append(float(_mean_distance((rebuilt - truth).T).mean()))
    return errors


def _decomposed(tensor: Array, other_rank: int) -> tuple[Array, Array, Array]:
    factor = leading(mode_gram(tensor), tensor.shape[1])[1].astype(np.float32)
    other = leading(mode_gram(tensor.swapaxes(1, 2)), other_rank)[1].astype(np.float32)
    return factor.T @ (tensor @ other), factor, other


def _gaussian(rows: Array) -> tuple[Array, Array]:
    centred = rows - rows.mean(0, dtype=float)
    return rows.mean(0), centred.T @ centred / len(rows)


def _mean_distance(offsets: Array) -> Array:
    return np.linalg.norm(offsets.reshape(*offsets.shape[:-1], -1, 3), axis=-1).mean(-1)
