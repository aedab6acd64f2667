"""A model of another kind, learned from a population that is simulated from an existing one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy import linalg

from ..arrays import Array
from ..geometry.wavelets import WaveletGrid
from ..models.linear import LinearSpace, combined
from ..models.model import FaceModel
from ..progress import Progress, Work, within
from .adoption import face_importance
from .components import multilinear_components
from .population import population
from .wavelets import learned_wavelets

PEOPLE = 99  # as many as the papers had
RANKS = (50, 20)


def derived(base: FaceModel, kind: str, expressions: Mapping[str, Mapping[str, float]]) -> Work[FaceModel]:
    """The first of the expressions is neutral."""
    model = _linear(replace(base, name=derived_name(base.name, kind), wavelets=None))
    if kind == "linear":
        return model
    yield Progress(0, "Simulating people")
    identities = _evenly_drawn(base.identity_count)
    multilinear = kind.startswith("multilinear")
    tensor = population(model, identities, expressions if multilinear else {"neutral": {}})
    if multilinear:
        model = yield from within(_multilinear(model, tensor), 0.05, 0.25 if "wavelet" in kind else 1)
    if "wavelet" in kind:
        mean = model.cage.shape(np.zeros(model.identity_count), model.weights())
        wavelets = yield from within(learned_wavelets(model, model.stencil, tensor, mean, 0, WaveletGrid()), 0.25, 1)
        model = replace(model, wavelets=wavelets)
    return model


def derived_name(base: str, kind: str) -> str:
    return f"{base} ({kind})"


def _evenly_drawn(components: int) -> Array:
    """Random people whose mean is 0, and whose leading components have exactly the model's spread."""
    identities = np.random.default_rng(0).standard_normal((PEOPLE, components))
    identities -= identities.mean(0)
    identities[:, : PEOPLE - 1] = np.sqrt(PEOPLE) * linalg.qr(identities[:, : PEOPLE - 1], mode="economic")[0]
    return identities


def _linear(model: FaceModel) -> FaceModel:
    """Without the bilinear term."""
    nobody = np.zeros(model.identity_count), model.weights()
    cage = LinearSpace(model.cage.shape(*nobody), *model.cage.derivatives(*nobody))
    if model.own is None:
        return replace(model, cage=cage)
    extra = LinearSpace(model.own.extra.shape(*nobody), *model.own.extra.derivatives(*nobody))
    return replace(model, cage=cage, own=replace(model.own, extra=extra))


def _multilinear(base: FaceModel, tensor: Array) -> Work[FaceModel]:
    count, nobody = len(base.key_names), (np.zeros(base.identity_count), base.weights())
    importance, (by_identity, by_weight) = face_importance(base), base.cage.derivatives(*nobody)
    # Weighted, or the components would go to the teeth and the back of the head.
    roots = np.sqrt(importance)[:, None]
    ranks = min(RANKS[0], base.identity_count + 1), min(RANKS[1], tensor.shape[3])
    found = yield from multilinear_components(tensor * roots[..., None, None], 0, ranks, hooi=False)
    assert found.coupling is not None
    found = replace(
        found,
        mean=base.cage.shape(*nobody),  # which truncation would disturb
        identity=found.identity / roots[..., None],
        modes=found.modes / roots[..., None],
        coupling=found.coupling / roots[..., None, None],
    )
    keys = by_weight[:, :, :count]
    model = replace(base, cage=found.space(keys, found.mixing(keys, importance)), mode_centre=found.centre)
    if base.own is None:
        return model
    # The own mesh goes with the base's identity, so the new components are expressed in the old.
    old, new = ((basis * roots[..., None]).reshape(3 * len(roots), -1) for basis in (by_identity, found.identity))
    more_identity, more_weight = base.own.extra.derivatives(*nobody)
    extra = LinearSpace(
        base.own.extra.shape(*nobody),
        combined(more_identity, np.linalg.lstsq(old, new, rcond=1e-4)[0]),
        np.pad(more_weight[:, :, :count], ((0, 0), (0, 0), (0, len(found.centre)))),
    )
    return replace(model, own=replace(base.own, extra=extra))
