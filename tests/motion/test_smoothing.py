import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.fitting.solving import KeySolver
from facewright.core.models.arkit import ARKIT_NAMES
from facewright.core.motion.smoothing import filled, smoothed

TIME = np.arange(120.0)[:, None]


def jitter(curve):
    return np.abs(np.diff(curve, 2, axis=0)).mean()


def test_jitter_goes_and_a_blink_stays():
    blink = np.exp(-(((TIME - 60) / 2) ** 2))
    noisy = blink + np.random.default_rng(0).normal(0, 0.02, TIME.shape)
    result = smoothed(noisy, 1, np.inf)
    assert jitter(result - blink) < 0.25 * jitter(noisy - blink)
    assert result.max() > 0.9


def test_more_smoothing_is_smoother_and_none_changes_nothing():
    noisy = np.sin(TIME / 3) + np.random.default_rng(0).normal(0, 0.1, TIME.shape)
    assert smoothed(noisy, 0, np.inf) is noisy
    levels = [jitter(smoothed(noisy, amount, np.inf)) for amount in (0, 0.5, 1, 4, 10)]
    assert levels == sorted(levels, reverse=True)


@given(st.integers(0, 2**32 - 1), st.integers(1, 50), st.floats(0, 10))
def test_smoothing_ignores_offset_scale_and_direction(seed, count, amount):
    curves = np.random.default_rng(seed).normal(size=(count, 2))
    np.testing.assert_allclose(
        smoothed(7 + 3 * curves[::-1], amount, np.inf), 7 + 3 * smoothed(curves, amount, np.inf)[::-1], atol=1e-8
    )


def test_fast_motion_is_not_taken_for_noise():
    fast = np.random.default_rng(0).random(TIME.shape)
    assert np.abs(smoothed(fast, 1, 0.01) - fast).mean() < 0.1 * np.abs(smoothed(fast, 1, np.inf) - fast).mean()


def test_steady_motion_is_not_held_back_at_the_ends():
    np.testing.assert_allclose(smoothed(0.5 * TIME, 1, np.inf), 0.5 * TIME, atol=1e-6)


def test_gaps_are_filled_without_overshoot_and_ends_are_held():
    result = filled(np.array([[0.0], [0.9], [1.0], [0.2]]), np.array([2, 3, 7, 8]), 11)[:, 0]
    assert result[[0, 1, 2, 3, 7, 8, 10]] == pytest.approx([0, 0, 0, 0.9, 1, 0.2, 0.2])
    assert (np.diff(result[3:8]) > 0).all()


@pytest.fixture(scope="module")
def rig(model):
    face = np.flatnonzero(model.template.regions["face"])[::3]
    keys = model.at(face).derivatives(None, None)[1].transpose(2, 0, 1)
    solver = KeySolver(ARKIT_NAMES, keys, np.ones(len(face)))
    return solver, lambda weights: solver.projected(np.tensordot(weights, keys, 1))


@pytest.mark.parametrize("pose", [{"jawOpen": 0.5}, {"mouthSmile": 0.7, "eyeBlinkLeft": 1}, {"browInnerUp": 0.6}, {}])
def test_a_pose_is_explained_by_its_own_keys_and_few_others(model, rig, pose):
    solver, projected = rig
    truth = model.weights(**pose)
    found = solver.weights(projected(truth))
    assert np.abs(found - truth).max() < 0.15
    assert np.count_nonzero(found[truth == 0] > 0.02) <= 2


def test_raised_brows_in_the_reference_do_not_become_a_frown_elsewhere(model, rig):
    solver, projected = rig
    raised = model.weights(browInnerUp=0.5)
    shapes = [amount * raised - raised for amount in (0, 0, 0, 0, 0, 0, 0.5, 1, 1.5)]
    np.testing.assert_allclose(solver.rest(np.array([projected(shape) for shape in shapes], float)), -raised, atol=0.1)
