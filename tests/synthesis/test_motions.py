from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core import api
from facewright.core.models.arkit import ARKIT_NAMES
from facewright.core.synthesis.identities import identity_in
from tests.formats.takes import tiny_head
from tests.masks import learned_masks

EMOTIONS = ["anger", "disgust", "fear", "happiness", "sadness", "surprise"]


def weights_of(name):
    return api.Pose.of(api.expressions()[name]).weights


def performance(phases, fps=30):
    """A smile that turns into surprise and fades, at these phases from 0 to 1."""
    rise = np.sin(np.pi * phases[:, None]) ** 2
    weights = rise * ((1 - phases[:, None]) * weights_of("happiness") + phases[:, None] * weights_of("surprise"))
    return api.Motion.still_headed(np.arange(len(phases)) / fps, weights)


def uneven(count, seed):
    steps = np.exp(np.sin(np.linspace(0, 7, count - 1) + seed))
    return np.r_[0, np.cumsum(steps)] / steps.sum()


@given(st.integers(0, 50), st.integers(70, 200))
def test_one_take_at_two_uneven_speeds_registers_to_the_same_curve(seed, count):
    slow, quick = performance(uneven(count, seed)), performance(uneven(80, seed + 2))
    by_clock = [motion.at(np.linspace(0, motion.duration, 41)).weights for motion in (slow, quick)]
    assert np.abs(np.subtract(*by_clock)).max() > 0.1
    np.testing.assert_allclose(api.registered(slow).weights, api.registered(quick).weights, atol=0.015)


def test_registration_is_even_in_arc_length_whatever_blinks_and_jitter_do():
    ramp = np.r_[np.zeros(30), np.linspace(0, 1, 20) ** 2, np.ones(100), np.linspace(1, 0, 40)]
    weights = np.outer(ramp, api.Pose.of({"jawOpen": 1}).weights)
    weights += np.random.default_rng(0).uniform(0, 0.005, weights.shape)
    weights[10:13, 0] = 1
    curve = api.registered(api.Motion.still_headed(np.arange(190) / 30, weights), 21)
    np.testing.assert_allclose(
        curve.weights[:, ARKIT_NAMES.index("jawOpen")], 1 - np.abs(np.linspace(-1, 1, 21)), atol=0.03
    )


def test_retiming_gives_one_take_the_others_pace():
    slow, quick = performance(uneven(120, 0)), performance(uneven(70, 3))
    take = api.played(slow, tiny_head())
    np.testing.assert_allclose(api.retimed(take, quick).weights, quick.weights, atol=0.02)
    assert len(api.retimed(take, duration=1)) == 31


def test_the_average_keeps_the_apex_that_a_mean_by_the_clock_smears():
    takes = [performance(np.linspace(0, 1, 90) ** power) for power in (0.5, 2)]
    mean = api.averaged(takes)
    assert mean.duration == pytest.approx(takes[0].duration)
    np.testing.assert_allclose(mean.weights.max(0), takes[0].weights.max(0), atol=0.02)
    assert (takes[0].weights + takes[1].weights).max() / 2 < 0.85 * mean.weights.max()


def test_the_starter_library_is_generated_staggered_and_asymmetric(library):
    assert library.labels == EMOTIONS
    assert all(entry.generated for entry in library.entries)
    weights = np.array([entry.motion.weights[15] for entry in library.performances("Happy")])
    left, right, cheek = (
        weights[:, ARKIT_NAMES.index(k)] for k in ("mouthSmileLeft", "mouthSmileRight", "cheekSquintLeft")
    )
    assert 0.02 < np.std(left / right) < 0.3
    assert np.std(cheek / left) > 0.2
    assert not any(entry.motion.weights[[0, -1]].any() for entry in library.entries)


def test_the_first_component_of_the_happy_library_is_intensity(library):
    space = library.curve_space("happiness")
    first = space.components[0]
    assert first @ space.mean / np.linalg.norm(first) / np.linalg.norm(space.mean) > 0.95
    peaks = [library.motion("happiness", [k]).weights[:, ARKIT_NAMES.index("mouthSmileLeft")].max() for k in (-2, 0, 1)]
    assert peaks[0] + 0.2 < peaks[1] < peaks[2] - 0.1


def test_random_motions_and_faces_are_seeded(library):
    first, again, other = (library.motion("anger", seed=seed).weights for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert np.abs(first.max(0) - other.max(0)).max() > 0.05
    own = learned_masks("linear").model
    heads = [api.library_head(library, seed=seed, model=own) for seed in (1, 2)]
    assert heads[0].template is own.own.template
    assert np.abs(heads[0].neutral - heads[1].neutral).max() > 2


def test_the_nearest_subject_is_found_whatever_the_model(library, model):
    wanted = library.performances("sadness")[7]
    disguised = wanted.identity.copy()
    disguised[60:] = library.performances("sadness")[8].identity[60:] * 2  # small components must count little
    head = api.model_head(identity=disguised)
    assert library.nearest(head, "sadness") is wanted
    assert library.nearest(replace(head, model_name="Another"), "sadness") is wanted
    assert identity_in(model, head) is head.identity


def test_a_users_takes_replace_the_generated_ones_and_add_labels(tmp_path, head, library):
    wink = api.morphed(head, api.Pose.of({}), api.Pose.of({"cheekPuff": 1, "mouthPucker": 0.5}))
    api.write_take(tmp_path / "Ana" / "Happy_2.npz", api.played(performance(uneven(20, 0)), head))
    api.write_take(tmp_path / "Ana" / "puff.npz", wink)
    own = api.motion_library(tmp_path)
    assert own.labels == [*EMOTIONS, "puff"]
    assert [entry.subject for entry in own.performances("happiness")] == ["Ana"]
    assert own.motion("puff", [1, 2], seed=3).weights.max() == pytest.approx(1, abs=0.01)
    assert api.Recognizer(own).of_pose(api.Pose.of({"cheekPuff": 0.7, "mouthPucker": 0.2}).weights).label == "puff"
    with pytest.raises(api.InputError, match="Choose from anger"):
        library.motion("puff")
    with pytest.raises(api.FileError, match="holds no takes"):
        api.motion_library(tmp_path / "Ana" / "nothing")


def test_recognition_of_poses_takes_and_episodes(library):
    recognizer = api.Recognizer(library)
    for name in ["neutral", *EMOTIONS]:
        found = recognizer.of_pose(0.6 * weights_of(name))
        assert found.label == name
        assert sum(found.likelihoods.values()) == pytest.approx(1)
    parts = [library.motion(name, seed=k).weights for k, name in enumerate(EMOTIONS)]
    weights = np.concatenate(parts) + 0.3 * weights_of("sadness")  # on a face that rests downcast
    episodes = recognizer.episodes(api.Motion.still_headed(np.arange(len(weights)) / 30, weights))
    assert [episode.label for episode in episodes] == EMOTIONS
    assert np.searchsorted(np.cumsum([len(part) for part in parts]), [30 * e.time for e in episodes]).tolist() == [
        *range(6)
    ]


def test_a_take_is_recognized_by_what_its_correctives_hold(library, head):
    scowl = api.Pose(np.zeros(52), head.posed(weights_of("anger")) - head.neutral)
    take, recognizer = api.morphed(head, api.Pose.of({}), scowl), api.Recognizer(library)
    assert recognizer.of_motion(api.Motion.of(take)).label == "neutral"
    assert recognizer.of_take(take).label == "anger"
    assert [episode.label for episode in recognizer.episodes(take)] == ["anger"]
