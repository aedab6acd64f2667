"""Tucker2 decomposition of a (rows, people, expressions) tensor (thesis 3.4), of one large or of many small ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..progress import Progress, Work

CHUNK = 4_000_000  # numbers handled in one step
MOST_HOOI_STEPS, HOOI_GAIN = 10, 1e-6


@dataclass(frozen=True, eq=False)
class Tucker:
    """tensor[r, i, e] is about mean[r] + people[i] @ core[r] @ expressions[e]; all may be stacked."""

    mean: Array
    core: Array
    people: Array  # orthonormal columns
    expressions: Array


def tucker(tensor: Array, ranks: tuple[int, int], hooi: bool = False) -> Work[Tucker]:
    """By HOSVD, which higher-order orthogonal iteration can then improve. The tensor is never copied whole."""
    mean = tensor.mean((1, 2), dtype=float).astype(tensor.dtype)
    step = max(CHUNK // tensor[0].size, 1)
    parts = [slice(start, start + step) for start in range(0, len(tensor), step)]

    def centred(part: slice) -> Array:
        return tensor[part] - mean[part, None, None]

    def factor(mode: int, other: Array | None, done: float) -> Work[tuple[Array, float]]:
        gram = np.zeros((tensor.shape[mode],) * 2)
        for part in parts:
            yield Progress(done, "Decomposing the shapes")
            slabs = centred(part) if mode == 1 else centred(part).transpose(0, 2, 1)
            gram += mode_gram(slabs if other is None else slabs @ other)
        values, vectors = leading(gram, ranks[mode - 1])
        return vectors.astype(tensor.dtype), float(values.sum())

    people, _ = yield from factor(1, None, 0)
    expressions, _ = yield from factor(2, None, 0.3)
    captured = 0.0
    for done in range(MOST_HOOI_STEPS * hooi):
        people, _ = yield from factor(1, expressions, 0.5 + 0.3 * done / MOST_HOOI_STEPS)
        before, (expressions, captured) = captured, (yield from factor(2, people, 0.5 + 0.3 * done / MOST_HOOI_STEPS))
        if captured <= before * (1 + HOOI_GAIN):
            break
    core = np.empty((len(tensor), *ranks), tensor.dtype)
    for part in parts:
        yield Progress(0.8, "Decomposing the shapes")
        core[part] = people.T @ centred(part) @ expressions
    return Tucker(mean, core, people, expressions)


def small_tuckers(tensors: Array, ranks: tuple[int, int], hooi: bool = False) -> Tucker:
    """The same for each of a stack of tensors, all at once."""
    mean = tensors.mean((2, 3))
    centred = tensors - mean[:, :, None, None]
    turned = centred.swapaxes(2, 3)
    people, expressions = _dominant(centred, ranks[0]), _dominant(turned, ranks[1])
    for _ in range(3 * hooi):
        people = _dominant(centred @ expressions[:, None], ranks[0])
        expressions = _dominant(turned @ people[:, None], ranks[1])
    return Tucker(mean, people.swapaxes(1, 2)[:, None] @ centred @ expressions[:, None], people, expressions)


def mode_gram(slabs: Array) -> Array:
    """The products of the middle axis's slices with each other."""
    unfolded = slabs.transpose(1, 0, 2).reshape(slabs.shape[1], -1)
    return (unfolded @ unfolded.T).astype(float)


def leading(gram: Array, count: int) -> tuple[Array, Array]:
    """The largest eigenvalues and their vectors, whose signs do not depend on the solver."""
    values, vectors = (part[..., ::-1][..., :count] for part in np.linalg.eigh(gram))
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(-2)[..., None, :], -2)
    return values.clip(0), vectors * np.sign(largest)


def _dominant(tensors: Array, count: int) -> Array:
    """The leading singular vectors along axis 2. Subspace iteration is ten times as quick as a full decomposition."""
    unfolded = tensors.swapaxes(1, 2).reshape(len(tensors), tensors.shape[2], -1)
    gram = unfolded @ unfolded.swapaxes(1, 2)
    gram /= np.trace(gram, axis1=1, axis2=2)[:, None, None] + 1e-30
    size = gram.shape[1]
    basis = np.random.default_rng(0).standard_normal((size, min(count + 4, size))).astype(gram.dtype)
    for _ in range(3):
        basis = np.linalg.qr(gram @ basis)[0]
    return basis @ leading(basis.swapaxes(1, 2) @ gram @ basis, count)[1]
