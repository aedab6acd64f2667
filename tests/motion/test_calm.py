import numpy as np
import pytest

from facewright.core import api
from facewright.core.models.simulation import range_scan, simulated_head
from facewright.core.motion.calm import calmness

RNG = np.random.default_rng(0)
MOVES = RNG.normal(0, 2, (2, 200, 3))


def calm_frames(first, second=0, read_as=0):
    curves = np.stack(np.broadcast_arrays(first, second), 1)
    shapes = np.tensordot(curves, MOVES, 1) + RNG.normal(0, 0.05, (len(curves), 200, 3))
    readings = [np.eye(52)[17] * read_as * amount for amount in curves[:, 0]]
    return np.flatnonzero(calmness(shapes, np.ones(200), readings) > 0.7).tolist()


@pytest.mark.parametrize(
    ("curves", "expected"),
    [
        (([0, 0.5, 1, 1, 1, 1, 0.5, 0],), [0, 7]),
        (([0, 0.3, 0.6, 1, 1, 1],), [0]),
        (([1, 1, 0.6, 0.3, 0, 0], 0, 1), [4, 5]),  # the reader sees the expression at the start
        (([0.3, 1, 0, 0, 0, 0], [0, 0, 0, 0, 1, 0.4]), [0, 1, 2, 3, 4, 5]),  # caught in mid-motion: no opinion
        (([0, 0, 0],), [0, 1, 2]),
    ],
)
def test_the_frames_at_rest(curves, expected):
    assert calm_frames(*curves) == expected


def test_a_scowl_that_fills_most_of_a_take_is_not_taken_for_the_face(model):
    amounts = [0, 0.4, 0.8, 0.8, 0.8, 0.8, 0.4, 0]
    heads = [simulated_head(model, 5, model.weights(browDown=a, mouthShrugLower=a / 2)) for a in amounts]
    take = api.track(
        api.Frames(tuple("abcdefgh"), lambda k: range_scan(heads[k], model.template.triangles, 1.5, 0.05, k))
    )
    assert take.weights[[0, -1]].max() < 0.1
    assert take.weights[3, take.head.key_names.index("browDownLeft")] > 0.45
    assert api.Recognizer(api.motion_library()).of_take(take).label == "anger"
