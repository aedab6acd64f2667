from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from facewright.core import api
from facewright.core.formats.model import builtin_model
from facewright.core.geometry.mesh import length
from facewright.core.geometry.similarity import Similarity
from facewright.core.motion.blinks import with_whole_blinks
from facewright.core.motion.simulation import Performance
from tests.subjects import anywhere

COUNT, UNREADABLE, EMPTY = 44, 0, 20
PLACE = anywhere(4, 0.001)
PERFORMANCE = Performance(builtin_model(), seed=31, spacing=1.5)


@cache
def scan_at(frame):
    scan = PERFORMANCE.scan(frame)
    return api.Scan(PLACE(scan.points), scan.triangles)


def frames_of(indices):
    return api.Frames(tuple(map(str, indices)), lambda index: scan_at(indices[index]))


def skin_error(take, index, frame):
    face = take.head.template.regions["face"]
    return (PLACE.inverse()(take.vertices(index)) - PERFORMANCE.vertices(frame))[face]


@pytest.fixture(scope="module")
def take():
    def read(frame):
        if frame == UNREADABLE:
            raise api.FileError("Cannot read it.")
        return (
            api.Scan.of(PLACE(np.random.default_rng(0).uniform(-150, 150, (3000, 3))))
            if frame == EMPTY
            else scan_at(frame)
        )

    return api.track(replace(frames_of(range(COUNT)), read=read), api.TrackSettings(fps=24))


def test_bad_frames_are_listed_with_their_reasons(take):
    assert dict(take.lost) == {UNREADABLE: "Cannot read it.", EMPTY: "No face was found in this frame."}
    assert np.flatnonzero(np.isnan(take.errors)).tolist() == [UNREADABLE, EMPTY]
    assert np.nanmax(take.errors) < 0.25
    assert take.summary()[1::2] == ["Frames tracked: 42 of 44", "Interpolated: 0, 20"]
    assert (take.unit.name, take.fps) == ("m", 24)


def test_skin_stays_put_and_steady_even_through_a_lost_frame(take):
    errors = np.array([skin_error(take, frame, frame) for frame in range(1, COUNT)])
    assert length(errors - errors[0]).mean(1).max() < 0.8
    assert length(np.diff(errors, 2, axis=0)).mean() < 0.12


@pytest.mark.parametrize("key", ["jawOpen", "mouthSmileLeft", "browInnerUp", "eyeBlinkRight"])
def test_curves_follow_the_performance(take, key):
    column = take.head.key_names.index(key)
    truth = np.array([PERFORMANCE.weights(frame)[column] for frame in range(COUNT)])
    assert np.corrcoef(truth, take.weights[:, column])[0, 1] > 0.93
    assert take.weights[:, column].max() == pytest.approx(truth.max(), abs=0.25)


def test_a_half_seen_blink_is_finished_and_a_long_droop_is_not(take):
    blinks = [take.head.key_names.index(f"eyeBlink{side}") for side in ("Left", "Right")]
    weights = np.zeros_like(take.weights)
    weights[4:7, blinks], weights[15:40, blinks] = [[0.2], [0.5], [0.2]], 0.5
    found = with_whole_blinks(replace(take, weights=weights, corrective_weights=0 * take.corrective_weights)).weights
    assert found[5, blinks].min() > 0.9
    np.testing.assert_array_equal(found[7:], weights[7:])


def test_curves_are_few_and_in_range(take):
    assert 0 <= take.weights.min() <= take.weights.max() <= 1
    assert (take.weights > 0.05).sum(1).mean() < 6
    assert 0 < len(take.correctives) <= 16
    np.testing.assert_allclose(np.abs(take.corrective_weights).max(0), 1)


def test_the_skull_holds_still_when_the_jaw_opens(take):
    scalp = take.head.neutral[take.head.template.regions["scalp"]]
    calm, gasping = ((PERFORMANCE.pose(f).inverse() @ PLACE.inverse() @ take.placement(f))(scalp) for f in (3, 38))
    assert length(calm - gasping).mean() < 0.6


def test_a_cut_in_time_and_space_is_crossed(take):
    """The later frames show another expression, far away and turned round."""
    jump = Similarity.of([0.3, 2.0, 1.0], [0.4, 0, 0])

    def read(index):
        return (
            scan_at(13 + index)
            if index < 2
            else api.Scan(jump(scan_at(36 + index).points), scan_at(36 + index).triangles)
        )

    found = api.track(api.Frames(tuple("abcd"), read), api.TrackSettings(smoothing=0, correctives=0), head=take.head)
    assert found.head is take.head
    assert not found.lost
    assert len(found.correctives) == 0
    face = take.head.template.regions["face"]
    assert length(jump.inverse()(found.vertices(2)) - take.vertices(38))[face].mean() < 0.001


def test_stopping_keeps_what_is_done():
    reports = []

    def enough():
        return "frame 4 " in reports[-1].label

    found = api.finish(
        api.track_steps(frames_of([2, 3, 4, 5]), api.TrackSettings(refine=False), enough=enough), reports.append
    )
    assert found.frame_names == ("2", "3", "4")
    assert length(skin_error(found, 2, 4)).mean() < 2.5
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions)


def test_neutral_ends_put_a_held_expression_into_the_face():
    held = api.track(frames_of([13, 14, 15]), api.TrackSettings(neutral_ends=True))
    assert not held.weights[[0, -1]].any()
    assert np.nanmax(held.errors) < 0.25


def test_one_frame_and_its_landmarks_make_a_take(model):
    marks = {
        name: PLACE(PERFORMANCE.vertices(38)[model.template.landmarks[name]])
        for name in ("eye_outer_left", "eye_outer_right", "chin")
    }
    found = api.track(frames_of([38]), landmarks=marks)
    assert found.weights[0, found.head.key_names.index("jawOpen")] == pytest.approx(0.55, abs=0.15)


def test_a_take_without_a_face_is_refused():
    noise = api.Scan.of(np.random.default_rng(0).random((300, 3)))
    with pytest.raises(api.FitError, match=r"None of the 2 frames.*No face"):
        api.track(api.Frames(("a", "b"), lambda _: noise))


def test_ranges_count_from_one_and_include_both_ends():
    frames = api.Frames(tuple("abcdefg"), lambda index: index)
    assert frames.selected(2, 6, 2).names == ("b", "d", "f")
    assert frames.selected(2, 6, 2).read(1) == 3
    for wrong in ((8, None, 1), (0, 3, 1), (1, 3, 0), (4, 3, 1)):
        with pytest.raises(api.InputError, match="none of the 7"):
            frames.selected(*wrong)


def test_a_real_sweep_round_a_still_face_stays_still(test_data):
    paths = sorted((test_data / "takes/truedepth-sweep").glob("*.ply"))
    found = api.track(api.Frames(tuple(path.stem for path in paths), lambda index: api.read_scan(paths[index])))
    assert len(found.lost) <= 5
    for key in ("jawOpen", "mouthSmileLeft", "mouthSmileRight"):
        assert np.ptp(found.weights[:, found.head.key_names.index(key)]) < 0.15


def test_a_preview_gives_the_same_curves_roughly(take):
    preview = api.track(frames_of(range(COUNT)), api.TrackSettings(preview=True))
    assert (len(preview.correctives), dict(preview.lost)) == (0, {})
    for key in map(take.head.key_names.index, ("jawOpen", "mouthSmileLeft", "eyeBlinkLeft")):
        assert np.corrcoef(preview.weights[:, key], take.weights[:, key])[0, 1] > 0.9
    errors = np.array([skin_error(preview, frame, frame) for frame in range(COUNT)])
    assert length(errors - errors[0]).mean(1).max() < 1.5
