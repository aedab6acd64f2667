"""The decompositions and measures, against plain SVDs and loops."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.formats.cache import training_expressions
from facewright.core.learning.components import expanded, linear_components, multilinear_components
from facewright.core.learning.population import population
from facewright.core.learning.quality import mode_quality
from facewright.core.learning.tensors import small_tuckers, tucker
from facewright.core.progress import finish


def random_tensor(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def rebuilt(factors):
    products = np.einsum("...rab,...ia,...eb->...rie", factors.core, factors.people, factors.expressions)
    return factors.mean[..., None, None] + products


def plain_hosvd(tensor, ranks):
    mean = tensor.mean((1, 2), keepdims=True)
    result = tensor - mean
    for axis, rank in zip((1, 2), ranks, strict=True):
        vectors = np.linalg.svd(np.moveaxis(tensor - mean, axis, 0).reshape(tensor.shape[axis], -1))[0][:, :rank]
        result = np.moveaxis(np.tensordot(vectors @ vectors.T, result, (1, axis)), 0, axis)
    return mean + result


@given(st.integers(0, 99), st.integers(1, 6), st.integers(1, 4))
def test_tucker_equals_the_truncated_svd_of_each_unfolding(seed, people, expressions):
    tensor = random_tensor(seed, 12, 6, 4)
    found = rebuilt(finish(tucker(tensor, (people, expressions))))
    np.testing.assert_allclose(found, plain_hosvd(tensor.astype(float), (people, expressions)), atol=2e-3)


def test_hooi_comes_closer_than_hosvd():
    tensor = random_tensor(0, 9, 12, 8)
    plain, iterated = (np.linalg.norm(rebuilt(finish(tucker(tensor, (3, 2), h))) - tensor) for h in (False, True))
    assert iterated < 0.995 * plain


@pytest.mark.parametrize("hooi", [False, True])
def test_many_small_tuckers_are_as_good_as_each_alone(hooi):
    tensors = random_tensor(0, 30, 3, 20, 9) * 0.6 ** np.arange(20)[:, None].astype(np.float32)
    errors = np.linalg.norm((rebuilt(small_tuckers(tensors, (3, 3), hooi)) - tensors).reshape(30, -1), axis=1)
    best = np.array([np.linalg.norm(plain_hosvd(tensor, (3, 3)) - tensor) for tensor in tensors])
    assert (errors < 1.002 * best).all()
    assert (errors.sum() < 0.998 * best.sum()) == hooi


def test_weights_count_from_the_mean_person_and_the_neutral_expression():
    """At full rank, standard normal weights give the training set's own mean and variance."""
    tensor = random_tensor(1, 10, 3, 7, 4)
    found = finish(multilinear_components(tensor, 2, (7, 4), hooi=False))
    np.testing.assert_allclose(found.mean, tensor[..., 2].mean(2), atol=1e-4)
    np.testing.assert_allclose((found.identity**2).sum(2), tensor[..., 2].var(2), atol=1e-4)
    np.testing.assert_allclose((found.modes**2).sum(2), tensor.mean(2).var(2), atol=1e-4)
    np.testing.assert_allclose(found.mean + found.modes @ found.centre, tensor.mean((2, 3)), atol=1e-4)


def test_a_multilinear_space_holds_every_training_shape():
    tensor = random_tensor(2, 10, 3, 5, 4)
    found = finish(multilinear_components(tensor, 0, (5, 4), hooi=False))
    space = found.space(np.zeros((10, 3, 0)), np.eye(3))
    identity = np.linalg.lstsq(found.identity.reshape(30, -1), (tensor[..., 3, 0] - found.mean).ravel(), rcond=None)[0]
    offsets = (tensor[..., 2].mean(2) - found.mean).ravel()
    expression = np.linalg.lstsq(found.modes.reshape(30, -1), offsets, rcond=None)[0]
    np.testing.assert_allclose(space.shape(identity, expression), tensor[..., 3, 2], atol=1e-3)


def test_linear_components_are_the_neutral_faces_principal_axes():
    tensor = random_tensor(3, 10, 3, 8, 3)
    found = finish(linear_components(tensor, 1, (4, 9)))
    faces = tensor[..., 1].reshape(30, 8)
    values, vectors = np.linalg.eigh(np.cov(faces))
    np.testing.assert_allclose(
        np.abs(found.identity.reshape(30, 4)), np.abs(vectors * np.sqrt(values.clip(0)))[:, :-5:-1], atol=1e-3
    )
    np.testing.assert_allclose(found.mean + found.modes @ found.centre, tensor.mean((2, 3)), atol=1e-4)


def differences(function, at, step=0.05):
    return np.stack(
        [(function(at + step * move) - function(at - step * move)) / (2 * step) for move in np.eye(len(at))], -1
    )


def test_derivatives_agree_with_finite_differences():
    rng = np.random.default_rng(0)
    found, keys = (
        finish(multilinear_components(random_tensor(4, 10, 3, 5, 4), 0, (5, 4), False)),
        random_tensor(5, 10, 3, 2),
    )
    space = found.space(keys, found.mixing(keys, np.ones(10)))
    identity, expression = rng.normal(size=4), rng.normal(size=5)
    by_identity, by_expression = space.derivatives(identity, expression)
    np.testing.assert_allclose(by_identity, differences(lambda x: space.shape(x, expression), identity), atol=1e-3)
    np.testing.assert_allclose(by_expression, differences(lambda x: space.shape(identity, x), expression), atol=1e-3)

    local, weights = expanded(small_tuckers(random_tensor(6, 4, 3, 9, 5), (3, 3)), 0), rng.normal(size=6)
    expected = differences(lambda x: local.vectors(np.tile(x, (4, 1))), weights)
    np.testing.assert_allclose(local.derivatives(np.tile(weights, (4, 1))), expected, atol=1e-4)


def test_compactness_and_generalization_of_pca_by_brute_force():
    shapes = random_tensor(7, 20, 3, 9, 1)
    quality, rows = finish(mode_quality(shapes, 1)), shapes.reshape(60, 9).T
    variances = np.linalg.svd(rows - rows.mean(0), compute_uv=False) ** 2
    np.testing.assert_allclose(quality.compactness, np.cumsum(variances)[:8] / variances.sum(), atol=1e-5)
    errors = []
    for index, row in enumerate(rows):
        rest = np.delete(rows, index, 0)
        axes, offset = np.linalg.svd(rest - rest.mean(0))[2][:3], row - rest.mean(0)
        errors.append(np.linalg.norm((offset - axes.T @ axes @ offset).reshape(20, 3), axis=1).mean())
    assert quality.generalization[quality.counts.index(3)] == pytest.approx(np.mean(errors), rel=1e-3)


def test_specificity_of_two_shapes_has_a_closed_form():
    """Samples are normal along the line through both, which lie one standard deviation to either side."""
    shapes = np.zeros((4, 3, 2, 1), np.float32)
    shapes[:, 0, :, 0] = -2, 2
    x = np.random.default_rng(1).standard_normal(10**5)
    assert finish(mode_quality(shapes, 1)).specificity == pytest.approx([2 * np.abs(np.abs(x) - 1).mean()], rel=0.1)


def test_the_suggestion_finds_the_true_number_of_components():
    rng = np.random.default_rng(0)
    tensor = np.einsum(
        "pdab,ia,eb->pdie", rng.normal(size=(30, 3, 4, 3)), rng.normal(size=(14, 4)), rng.normal(size=(6, 3))
    )
    tensor = (tensor + rng.normal(0, 0.02, tensor.shape)).astype(np.float32)
    assert finish(mode_quality(tensor, 4)).suggested in (4, 5)  # centring may add one


def test_the_population_is_bilinear_and_its_expressions_depend_on_the_face(model):
    first, second = np.random.default_rng(0).normal(size=(2, model.identity_count))
    expressions = {
        "neutral": {},
        "open": {"jawOpen": 1},
        "smile": {"mouthSmile": 1},
        "both": {"jawOpen": 0.5, "mouthSmile": 1},
    }
    tensor = population(model, np.array([first, second, (first + second) / 2]), expressions)
    offsets = tensor - tensor[..., :1]
    np.testing.assert_allclose(tensor[:, :, 2], tensor[:, :, :2].mean(2), atol=1e-3)
    np.testing.assert_allclose(offsets[..., 3], offsets[..., 1] / 2 + offsets[..., 2], atol=1e-3)
    assert 1 < np.abs(offsets[:, :, 0, 1] - offsets[:, :, 1, 1]).max() < 12
    assert next(iter(training_expressions().values())) == {}
