from functools import cache

import numpy as np
import pytest

from facewright.core import api
from facewright.core.fitting import sighting
from facewright.core.fitting.units import unit_of
from facewright.core.formats.network import builtin_network
from facewright.core.geometry.mesh import area_vectors, dot, length, normalized
from facewright.core.geometry.raster import Window, rasterize
from facewright.core.models.arkit import LIP_PARTING
from facewright.core.models.rims import gap_matrix
from tests.subjects import ellipsoid, subject

DRAFT = api.FitSettings(refine=False)
THREE = ("eye_outer_right", "eye_outer_left", "nose_tip")
POSES = {"calm": {}, "open": {"jawOpen": 0.6}, "smile": {"mouthSmile": 0.8}, "shut": {"eyeBlink": 1.0}}


@cache
def fitted(pose):
    person = subject(100 + list(POSES).index(pose), **POSES[pose])
    return person, api.fit(person.scan)


def weight(fit, name):
    return fit.weights[fit.head.key_names.index(name)]


def eyeball_area(template, shape):
    """The mm² of eyeball that show from the front."""
    seen = rasterize(shape, template.triangles, Window(-55, -15, 0.25, 120, 440))
    eyeballs = template.regions["eyeball_left"] | template.regions["eyeball_right"]
    return eyeballs[template.triangles[seen.triangle, 0]].sum() * 0.25**2


@pytest.mark.parametrize("pose", POSES)
def test_head_lies_on_the_person_feature_for_feature(pose):
    person, fit = fitted(pose)
    template, found = fit.head.template, person.placement.inverse()(fit.vertices)
    assert person.landmark_error(fit.vertices) < 1.5
    assert fit.error < 0.15
    assert 0.6 < fit.seen < 1
    quads = template.quads[template.regions["face"][template.quads].all(1)]
    truth = area_vectors(person.vertices, quads)
    folded = dot(normalized(area_vectors(found, quads)), normalized(truth)) < 0
    assert length(truth)[folded].sum() < 0.001 * length(truth).sum()


@pytest.mark.parametrize(
    ("pose", "key", "truth"), [("open", "jawOpen", 0.6), ("smile", "mouthSmileLeft", 0.8), ("shut", "eyeBlinkRight", 1)]
)
def test_expression_goes_on_the_keys_not_into_the_identity(pose, key, truth):
    assert weight(fitted(pose)[1], key) == pytest.approx(truth, abs=0.25)
    assert weight(fitted("calm")[1], key) < 0.15


@pytest.mark.parametrize("pose", POSES)
def test_basis_has_open_eyes_and_a_blink_closes_them(pose, model):
    head = fitted(pose)[1].head
    assert eyeball_area(head.template, head.neutral) > 150
    assert eyeball_area(head.template, head.posed(model.weights(eyeBlink=1))) < 1


@pytest.mark.parametrize("pose", POSES)
def test_basis_has_closed_lips_that_stay_closed(pose, model):
    head = fitted(pose)[1].head
    gap = gap_matrix(head.neutral, head.template.rims["lip_upper"], head.template.rims["lip_lower"])
    poses = [{}, *({name: 1} for name in head.key_names if name not in LIP_PARTING)]
    assert max((gap @ head.posed(model.weights(**pose)))[:, 1].max() for pose in poses) < 0.2


def test_same_scan_gives_the_same_head_under_rising_progress():
    person, fit = fitted("calm")
    reports = []
    np.testing.assert_array_equal(api.finish(api.fit_steps(person.scan), reports.append).vertices, fit.vertices)
    fractions = [report.fraction for report in reports]
    assert len(fractions) > 10
    assert fractions == sorted(fractions)
    assert 0 <= fractions[0] < fractions[-1] <= 1


@pytest.mark.parametrize(("scale", "unit"), [(0.001, "m"), (0.1, "cm"), (1 / 25.4, "in"), (0.0043, None), (70, None)])
def test_unit_is_recognized_and_real_size_kept(scale, unit):
    person = subject(7, scale)
    fit = api.fit(person.scan, DRAFT)
    assert (fit.unit.name, fit.unit.guessed) == (unit, True)
    assert person.landmark_error(fit.vertices) < 1.5
    assert fit.placement.scale == pytest.approx(scale, rel=1e-9 if unit else 0.1)


def test_given_unit_is_kept_unless_absurd():
    assert unit_of(1.4, "mm").description == "Unit: millimetres (given)"  # a child
    with pytest.raises(api.InputError, match="seems to be in metres"):
        api.fit(subject(7, 0.001).scan, api.FitSettings(unit="mm"))


@pytest.mark.parametrize("damage", ["inside out", "mixed winding", "soup", "cloud", "doubled points", "strays"])
def test_awkward_scans_fit(damage):
    person, rng = subject(11, 0.01, mouthSmile=0.4), np.random.default_rng(0)
    points, triangles = person.scan.points, person.scan.triangles
    scan = {
        "inside out": lambda: (points, triangles[:, ::-1]),
        "mixed winding": lambda: (points, rng.permuted(triangles, axis=1)),
        "soup": lambda: (points[triangles.ravel()], np.arange(triangles.size).reshape(-1, 3)),
        "cloud": lambda: (points + rng.normal(0, 0.004, points.shape),),
        "doubled points": lambda: (np.r_[points, points, np.zeros((50_000, 3)), [[np.nan] * 3]],),
        "strays": lambda: (np.r_[points, points.mean(0) + rng.normal(0, 1, (900, 3)), [[1e9, 0, 0]]],),
    }[damage]()
    assert person.landmark_error(api.fit(api.Scan.of(*scan)).vertices) < 1.8


def test_a_hand_is_not_followed(model):
    mouth = model.template.landmarks["lip_lower_outer"]
    person = subject(12, extra=lambda head: ellipsoid(head[mouth] + [5, 0, 12], [45, 26, 10]))
    fit = api.fit(person.scan)
    lips = model.template.regions["lips"]
    assert np.abs(person.placement.inverse()(fit.vertices[lips]) - person.vertices[lips])[:, 2].mean() < 2.5
    assert np.isnan(fit.distances[mouth])


def test_hair_is_not_followed(model):
    scalp = model.template.regions["scalp"]

    def hair(head):
        bulk = 12 + 2.5 * np.sin(head[:, :1] / 5) + 2.5 * np.sin(head[:, 1:2] / 6)
        lifted = head + normalized(head - [0, 0, -70]) * bulk
        return lifted, model.template.triangles[scalp[model.template.triangles].all(1)]

    person = subject(13, extra=hair)
    found = person.placement.inverse()(api.fit(person.scan).vertices[scalp])
    assert np.mean(length(found - [0, 0, -70]) - length(person.vertices[scalp] - [0, 0, -70])) < 4


def lumpy_ball(seed):
    rng = np.random.default_rng(seed)
    points, triangles = ellipsoid(0, [75, 110, 95])
    return points * (1 + 0.04 * np.sin(points @ rng.normal(0, 0.06, (3, 6))).sum(1, keepdims=True)), triangles


@pytest.mark.parametrize("name", ["point", "line", "plane", "noise", "egg", "lumps", "back of the head"])
def test_what_is_no_face_is_refused(name, model):
    rng, head = np.random.default_rng(0), model.shape()
    scan = {
        "point": lambda: (np.ones((500, 3)),),
        "line": lambda: (np.arange(900.0).reshape(-1, 3), [[0, 1, 2]] * 300),
        "plane": lambda: (rng.random((5000, 3)) * [1, 1, 0],),
        "noise": lambda: (rng.random((5000, 3)),),
        "egg": lambda: ellipsoid(0, [75, 110, 95]),
        "lumps": lambda: lumpy_ball(1),
        "back of the head": lambda: (head, model.template.triangles[head[model.template.triangles, 2].max(1) < -45]),
    }[name]()
    with pytest.raises(api.FitError, match="landmarks"):
        api.fit(api.Scan.of(*scan))


def test_three_landmarks_choose_between_two_faces():
    first, second = subject(20), subject(21)
    points = np.r_[first.scan.points, second.scan.points]
    both = api.Scan.of(points, np.r_[first.scan.triangles, second.scan.triangles + len(first.scan.points)])
    for person in (first, second):
        fit = api.fit(both, DRAFT, landmarks={name: person.landmark(name) for name in THREE})
        assert person.landmark_error(fit.vertices) < 1.5


def test_a_given_landmark_overrides_the_automatic_one():
    person = fitted("calm")[0]
    marks = {name: person.landmark(name) for name in (*THREE, "mouth_corner_left")}
    marks["mouth_corner_left"] += person.placement.rotation @ [5, 0, -2]
    found = api.fit(person.scan, landmarks=marks).landmarks["mouth_corner_left"]
    assert length(found - marks["mouth_corner_left"]) < 1.5


@pytest.mark.parametrize(
    ("names", "places", "cause"),
    [
        (THREE[:2], THREE[:2], "at least 3"),
        ((*THREE, "third_eye"), (*THREE, "glabella"), "third_eye"),
        (("face68_27", "face68_28", "face68_29"),) * 2 + ("one line",),
        (THREE, ("eye_outer_left", "eye_outer_right", "nose_tip"), "doubtful"),
        (
            (*THREE, "mouth_corner_left", "mouth_corner_right", "tragion_left"),
            (
                "eye_outer_left",
                "eye_outer_right",
                "nose_tip",
                "mouth_corner_right",
                "mouth_corner_left",
                "tragion_right",
            ),
            "swapped",
        ),
        (THREE, ("mouth_corner_right", "mouth_corner_left", "chin"), "doubtful"),
    ],
    ids=["two", "unknown", "in line", "three mirrored", "six mirrored", "on the chin"],
)
def test_wrong_landmarks_are_named_not_fitted(names, places, cause):
    person = fitted("calm")[0]
    with pytest.raises(api.FacewrightError, match=cause):
        api.fit(person.scan, landmarks={name: person.landmark(at) for name, at in zip(names, places, strict=True)})


def test_landmarks_in_another_unit_are_refused():
    person = fitted("calm")[0]
    with pytest.raises(api.FitError, match="own coordinates and unit"):
        api.fit(person.scan, landmarks={name: person.landmark(name) / 1000 for name in THREE})


@pytest.mark.parametrize("winding", [1, -1])
def test_a_very_dense_mesh_is_thinned_and_keeps_its_outside(monkeypatch, winding):
    person, usual = fitted("calm")
    monkeypatch.setattr(sighting, "DENSE", len(person.scan.points) // 2)
    monkeypatch.setattr(sighting, "CHUNK", 5000)
    scan = api.Scan(person.scan.points, person.scan.triangles[:, ::winding])
    surface = api.finish(sighting.sight(scan, usual.placement, builtin_network("reader"))).surface
    assert surface.oriented
    assert np.mean(surface.normals[length(surface.points) < 60, 2] > 0) > 0.98
    assert person.landmark_error(api.fit(scan).vertices) < person.landmark_error(usual.vertices) + 0.3
