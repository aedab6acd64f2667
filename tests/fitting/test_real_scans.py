import json

import numpy as np
import pytest

from facewright.core import api
from facewright.core.geometry.mesh import length


def fit_of(test_data, name, **options):
    return api.fit(api.read_scan(test_data / "scans" / name), **options)


@pytest.mark.parametrize("name", ["james/james.obj", "meshmonk/DemoFace_10K.obj"])
def test_landmarks_agree_with_the_publishers(test_data, name):
    truth = json.loads((test_data / "scans" / "landmarks.json").read_text())[name]
    fit = fit_of(test_data, name)
    assert fit.unit.name == "mm"
    assert np.mean([length(fit.landmarks[mark] - point) for mark, point in truth.items()]) < 3.5


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("fran/fran_cut.ply", "m"),
        ("truedepth/fused.ply", "m"),
        ("range-pair/faceSource.ply", None),
        ("range-pair/faceTarget.ply", None),
    ],
)
def test_scans_without_landmarks_fit_unaided(test_data, name, unit):
    fit = fit_of(test_data, name)
    assert fit.unit.name == unit
    assert fit.error < 0.25
    assert fit.seen > 0.5


def test_closed_eyes_are_found(test_data):
    fit = fit_of(test_data, "lee-perry-smith/LeePerrySmith.obj")
    weights = dict(zip(fit.head.key_names, fit.weights, strict=True))
    assert min(weights["eyeBlinkLeft"], weights["eyeBlinkRight"]) > 0.8


def test_a_coarse_scan_fits_by_its_five_landmarks(test_data):
    marks = api.read_landmarks(test_data / "scans/meshmonk/DemoFaceLandmarks.csv")
    fit = fit_of(test_data, "meshmonk/DemoFace_1K.obj", landmarks=marks)
    assert np.mean([length(fit.landmarks[name] - point) for name, point in marks.items()]) < 2
