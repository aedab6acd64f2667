import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core import api
from facewright.core.geometry.mesh import length
from facewright.core.geometry.similarity import Similarity
from facewright.core.models.arkit import ARKIT_NAMES, GAZE
from facewright.core.models.eyes import SIDES, eyeball
from facewright.core.models.rims import gap_matrix
from facewright.core.synthesis.easing import EASINGS
from facewright.core.synthesis.motions import NECK
from tests.formats.takes import built_take, tiny_head
from tests.masks import learned_masks
from tests.subjects import anywhere, subject


@pytest.mark.parametrize("seed", range(3))
def test_no_preset_puts_a_lip_through_a_lip_or_an_eyeball_through_a_lid(seed):
    head = api.model_head(identity=np.random.default_rng(seed).normal(0, 0.8, 120))
    template = head.template
    outer = template.regions["face"] & ~template.regions["eye_sockets"]
    assert len(api.expressions()) == 21
    for name, weights in api.expressions().items():
        shape = api.Pose.of(weights).on(head)
        lips = gap_matrix(shape, template.rims["lip_upper"], template.rims["lip_lower"]) @ shape
        assert lips[3:-3, 1].min() > -0.8, name  # closed lips press together a little
        for centre, radius in (eyeball(template, shape, side) for side in SIDES):
            assert length(shape[outer] - centre).min() > radius - 0.15, name


@given(st.dictionaries(st.sampled_from(["a", "b", "c"]), st.floats(-1, 2)))
def test_a_mix_stays_possible(amounts):
    parts = {"a": {"jawOpen": 0.3, "eyeBlinkLeft": 1}, "b": {"mouthClose": 1, "jawOpen": 0.2}, "c": {"eyeWideLeft": 1}}
    mix = dict.fromkeys(ARKIT_NAMES, 0) | api.mixed(amounts, parts)
    assert all(0 <= weight <= 1 for weight in mix.values())
    assert mix["mouthClose"] <= mix["jawOpen"]
    assert mix["eyeBlinkLeft"] + mix["eyeWideLeft"] <= 1 + 1e-9
    assert mix["jawOpen"] == pytest.approx(np.clip(0.3 * amounts.get("a", 0) + 0.2 * amounts.get("b", 0), 0, 1))


def test_gaze_keys_turn_the_eyes_as_far_as_arkit_means(head):
    ball = head.template.regions["eyeball_left"]
    turn = Similarity.between(head.neutral[ball], api.Pose.of({"eyeLookOutLeft": 1}).on(head)[ball]).rotation
    np.testing.assert_allclose(turn[:, 2], [np.sin(GAZE), 0, np.cos(GAZE)], atol=0.04)


@pytest.mark.parametrize("easing", EASINGS)
def test_a_morphs_ends_equal_its_inputs(easing):
    take = built_take(tiny_head())
    start, end = api.Pose.of(api.expressions()["sadness"]), api.Pose.in_take(take, 3, take.head)
    morph = api.morphed(take.head, start, end, 7, easing)
    np.testing.assert_allclose(morph.vertices(0), take.head.posed(start.weights), atol=1e-4)
    np.testing.assert_allclose(morph.vertices(6), take.posed(3), atol=1e-4)
    assert (np.diff(morph.corrective_weights[:, 0]) > 0).all()


def test_a_morph_between_two_scans_ends_on_each():
    first, second = subject(5, 0.001, jawOpen=0.3), subject(5, 0.02, mouthSmile=0.8)
    fit, other = api.fit(first.scan), api.fit(second.scan)
    morph = api.morphed(fit, api.Pose.scanned(fit, fit.head), api.Pose.scanned(other, fit.head), 3)
    np.testing.assert_allclose(morph.vertices(0), fit.vertices, atol=1e-8)
    last = morph.vertices(2)
    assert length(Similarity.between(other.vertices, last)(other.vertices) - last).max() < 1e-8
    forehead = fit.head.template.regions["face"] & (fit.head.neutral[:, 1] > 25)
    assert length(morph.posed(2) - morph.posed(0))[forehead].mean() < 1
    assert morph.weights[2, ARKIT_NAMES.index("mouthSmileLeft")] > 0.4


def test_a_pose_of_another_person_brings_its_weights_alone(head):
    assert api.Pose.in_take(built_take(tiny_head()), 0, head).detail is None
    with pytest.raises(api.InputError, match="no frame 9"):
        api.Pose.in_take(built_take(tiny_head()), 8, head)
    with pytest.raises(api.InputError, match="not an ARKit shape"):
        api.Pose.of({"grin": 1})


def test_transfer_keeps_timing_turns_and_blinks_and_scales_the_rest():
    take, other = built_take(tiny_head(), frames=9, fps=24), api.model_head(learned_masks("linear").model)
    moved = api.played(api.Motion.of(take).scaled(0.5), other)
    assert (len(moved), moved.fps, moved.head) == (9, 24, other)
    blink, jaw = ARKIT_NAMES.index("eyeBlinkRight"), ARKIT_NAMES.index("jawOpen")
    np.testing.assert_allclose(moved.weights[:, [blink, jaw]], take.weights[:, [blink, jaw]] * [1, 0.5], atol=1e-9)
    turned = [(t.placement(0).inverse() @ t.placement(8)).rotation for t in (take, moved)]
    np.testing.assert_allclose(*turned, atol=1e-9)
    np.testing.assert_allclose(moved.placement(8)(NECK), NECK, atol=1e-9)


def test_a_motion_plays_where_the_scan_is(head, library):
    fit = api.Fit(
        head, np.zeros(52), 0 * head.neutral, anywhere(1, 0.1), built_take(tiny_head()).unit, np.zeros(1), 0, 1
    )
    np.testing.assert_allclose(api.played(library.motion("fear"), fit).vertices(0), fit.vertices, atol=1e-6)
