"""Learned and imported models, from their source to a fit and a take."""

import tarfile
from dataclasses import replace

import numpy as np
import pytest

from facewright.core import api
from facewright.core.fitting.wavelets import Terms, WaveletFitter
from facewright.core.geometry.mesh import length
from facewright.core.geometry.points import tree_of
from facewright.core.geometry.polygons import Mesh
from facewright.core.geometry.similarity import Similarity
from facewright.core.learning.sources import ForeignModel
from facewright.core.models.arkit import ARKIT_NAMES
from facewright.core.models.kinds import KINDS
from facewright.core.models.model import BOX
from facewright.core.models.simulation import range_scan
from facewright.core.motion.simulation import Performance
from tests.masks import EXPRESSIONS, cut, examples_of, learned_masks, mask_of, mask_shapes
from tests.subjects import anywhere, ellipsoid, subject

UNREFINED = api.FitSettings(refine=False)


def posed(head, **keys):
    return head.posed(np.array([keys.get(name, 0.0) for name in head.key_names]))


def gap(head, shape, upper, lower):
    return shape[head.template.landmarks[upper], 1] - shape[head.template.landmarks[lower], 1]


def mask_errors(person, fit):
    face = fit.head.template.regions["face"]
    return length(person.placement.inverse()(fit.vertices) - person.vertices[cut()[0]])[face]


def foreign(mesh, **more):
    nothing = np.zeros((len(mesh.points), 3, 0), np.float32)
    return ForeignModel(**{"name": "Foreign", "mesh": mesh, "identity": nothing, "keys": {}, "modes": nothing} | more)


def test_a_learned_model_finds_its_unit_axes_and_labels(model):
    learned = learned_masks("linear")
    head = api.model_head(learned.model)
    assert (learned.unit.name, learned.neutral, learned.components) == (
        "cm",
        "Neutral",
        {"identity": 11, "expression": 3},
    )
    drift = Similarity.between(model.shape()[cut()[0]], head.neutral)
    assert np.trace(drift.rotation) > 1 + 2 * np.cos(np.radians(3))
    assert drift.scale == pytest.approx(1, abs=0.04)
    names = [f"face68_{index}" for index in range(27, 68)]
    found = model.shape()[cut()[0]][head.template.vertices_of(names)]
    assert length(found - model.shape()[model.template.vertices_of(names)]).mean() < 2
    assert (head.template.regions["lips"] == model.template.regions["lips"][cut()[0]]).mean() > 0.96


def test_transferred_keys_open_the_mouth_and_close_the_eyes(model):
    head = api.model_head(learned_masks("multilinear").model, [1.5, -1])
    assert head.key_names == ARKIT_NAMES
    truth = (model.shape(expression=model.weights(jawOpen=1)) - model.shape())[cut()[0]]
    assert (
        np.percentile(length(head.keys[ARKIT_NAMES.index("jawOpen")] - truth), 99) < 8
    )  # of 30: no lip on the wrong side
    assert gap(head, head.neutral, "face68_43", "face68_47") > 5
    assert abs(gap(head, posed(head, eyeBlinkLeft=1), "face68_43", "face68_47")) < 1.2


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_survives_its_file_and_fits_on_its_own_mesh(kind, tmp_path):
    api.write_model(tmp_path / "model.npz", learned_masks(kind).model)
    model, person = api.read_model(tmp_path / "model.npz"), subject(3, 0.001, mouthSmile=0.7, jawOpen=0.3)
    assert model.kind == kind
    fit = api.fit(person.scan, model=model)
    assert np.array_equal(fit.head.template.triangles, cut()[1])
    assert mask_errors(person, fit).mean() < 2.5
    assert tree_of(person.scan.points).query(fit.vertices[np.isfinite(fit.distances)])[0].mean() < 0.001
    assert fit.weights[ARKIT_NAMES.index("jawOpen")] == pytest.approx(0.3, abs=0.12)


def test_wavelets_come_closer_than_the_global_model_and_ignore_a_hand():
    person = subject(4, mouthSmile=0.6, extra=lambda head: ellipsoid([35, 0, 35], [25, 32, 10]))
    fits = [
        api.fit(person.scan, UNREFINED, model=learned_masks(k).model) for k in ("multilinear", "multilinear-wavelet")
    ]
    assert fits[1].error < 0.5 * fits[0].error
    assert mask_errors(person, fits[1]).max() < mask_errors(person, fits[0]).max() + 1


def test_wavelet_weights_reach_a_mild_target_and_stay_in_their_box():
    model = learned_masks("multilinear-wavelet").model
    face = np.flatnonzero(model.template.regions["face"])
    fitter, stiff = WaveletFitter(model, face), 30.0
    start = fitter.nearest_weights(0 * model.shape(), fitter.is_identity)
    bump = np.exp(-((length(model.shape()[face] - [40, -40, 5]) / 20) ** 2))[:, None] * [0, 0, 1]

    def fitted(target, free):
        weights = start
        for level in range(fitter.levels):
            pull, blocks = (
                stiff * (target - fitter.offsets(weights, start)),
                np.tile(stiff * np.eye(3), (len(face), 1, 1)),
            )
            weights = fitter.step(weights, start, Terms(lambda move: stiff * move, blocks, pull), level, free)
        return weights

    assert length(fitter.offsets(fitted(bump, np.ones(6, bool)), start) - bump).max() < 0.2
    wild = fitted(100 * bump, np.ones(6, bool))
    assert np.abs(wild[:, :3]).max() == pytest.approx(BOX)
    assert length(fitter.offsets(wild, start)).max() < 50
    np.testing.assert_array_equal(fitted(bump, ~fitter.is_identity)[:, :3], start[:, :3])


@pytest.mark.parametrize(("kind", "refine"), [("multilinear-wavelet", False), ("wavelet-pca", True)])
def test_learned_models_track_on_their_own_mesh(kind, refine, model, tmp_path):
    performance, chosen = Performance(model), learned_masks(kind).model
    frames = performance.frames(40).selected(step=8)
    head = api.fit(frames.read(0), model=chosen).head if refine else None
    api.write_take(tmp_path / "take.npz", api.track(frames, api.TrackSettings(refine=refine), head=head, model=chosen))
    take = api.read_take(tmp_path / "take.npz")
    face = take.head.template.regions["face"]
    assert not take.lost
    assert len(take.correctives)
    for frame in range(len(take)):
        assert length(take.vertices(frame) - performance.vertices(8 * frame)[cut()[0]])[face].mean() < 2.5
    if head:
        np.testing.assert_allclose(take.head.neutral, head.neutral, atol=1e-3)
        with pytest.raises(api.InputError, match='mesh of "Masks"'):
            api.track(frames, head=head)


def test_another_method_is_learned_once_and_cached(tmp_path):
    base, labels = learned_masks("linear").model, []
    first = api.finish(api.model_for_steps("multilinear", base, cache=tmp_path), lambda p: labels.append(p.label))
    (path,) = tmp_path.iterdir()
    assert (first.kind, "Simulating people" in labels) == ("multilinear", True)
    assert "Simulating people" not in [
        progress.label for progress in api.model_for_steps("multilinear", base, cache=tmp_path)
    ]
    np.testing.assert_allclose(api.model_head(first).neutral, api.model_head(base).neutral, atol=0.01)
    path.write_bytes(path.read_bytes()[:1000])
    again = api.model_for("multilinear", base, cache=tmp_path)
    np.testing.assert_array_equal(api.model_head(again, [2]).keys, api.model_head(first, [2]).keys)
    assert api.model_for("wavelet-pca", cache=path / "no folder").kind == "wavelet-pca"
    assert api.model_for("linear", base) is base


def test_an_imported_model_keeps_its_own_shapes_exactly(model):
    placement, rows = anywhere(5, 1 / 25.4), model.stencil[cut()[0]]
    space, turn = model.cage.at(rows), placement.scale * placement.rotation
    mean = space.shape(np.zeros(120), model.weights())
    puff = 3 * space.expression[:, :, ARKIT_NAMES.index("jawOpen")] / 4
    source = foreign(
        mask_of(placement(mean)),
        identity=(turn @ space.identity[:, :, :5]).astype(np.float32),
        keys={"jawOpen": puff @ turn.T},
        landmarks={"nose_tip": 7},
    )
    imported = api.import_model(source)
    head, other = api.model_head(imported), api.model_head(imported, [0, 2])
    frame, away = Similarity.between(mean, head.neutral), ~model.template.regions["lips"][cut()[0]] & (mean[:, 1] > 15)
    assert frame.scale == pytest.approx(1, abs=0.003)
    assert head.template.landmarks["face68_30"] == 7
    np.testing.assert_allclose(head.keys[ARKIT_NAMES.index("jawOpen")], puff @ frame.rotation.T, atol=0.1)
    np.testing.assert_allclose(
        (other.neutral - head.neutral)[away], 2 * space.identity[away, :, 1] @ frame.rotation.T, atol=0.05
    )


def test_a_bare_inside_out_head_gains_identity_and_its_loose_parts_follow(model):
    quads, count = model.cage_quads[:, ::-1], model.stencil.shape[1]
    points = subject(6).vertices[:count]
    imported = api.import_model(foreign(Mesh.of(points, np.full(len(quads), 4), quads.ravel())))
    head, regions = api.model_head(imported), {name: flags[:count] for name, flags in model.template.regions.items()}
    assert imported.identity_count == model.identity_count
    assert np.array_equal(head.template.regions["eyeball_left"], regions["eyeball_left"])
    drop = -head.keys[ARKIT_NAMES.index("jawOpen"), :, 1]
    assert np.abs(drop[regions["teeth_upper"]]).max() < 0.5 < 8 < drop[regions["teeth_lower"]].min()
    assert length(head.keys[ARKIT_NAMES.index("eyeLookUpLeft")])[regions["eyeball_left"]].max() > 2


def test_meshes_at_unlike_scales_and_without_a_named_neutral_are_learned():
    shapes = mask_shapes(3) * np.array([1, 40, 0.02])[:, None, None, None]
    learned = api.learn(examples_of(shapes, ("a", "b", "mouthSmile_L", "d")))
    assert (learned.neutral, learned.unit.name) == ("b", None)
    assert np.abs(learned.model.cage.identity).max() < 30
    key = api.model_head(learned.model).keys[ARKIT_NAMES.index("mouthSmileLeft")]
    assert (
        length(key)[learned.model.own.template.landmarks["mouth_corner_right"]] > 3
    )  # the set's own, which has both sides


def test_sets_that_cannot_be_learned_are_explained():
    shapes = mask_shapes(2)
    with pytest.raises(api.InputError, match="two or more expressions"):
        api.learn(examples_of(shapes[:, 1:2], ("neutral",)), api.LearnSettings("multilinear"))
    with pytest.raises(api.InputError, match="same face"):
        api.learn(examples_of(shapes[[0, 0]], tuple(EXPRESSIONS)))
    points, triangles = ellipsoid(np.zeros(3), np.array([70, 100, 90]))
    with pytest.raises(api.FitError, match="No face was found in the model"):
        api.import_model(foreign(Mesh.of(points, np.full(len(triangles), 3), triangles.ravel())))
    for wrong in ({"kind": "cubic"}, {"levels": 9}, {"components": 0}, {"grid": (1, 7)}):
        with pytest.raises(api.InputError):
            api.LearnSettings(**wrong)


def test_a_damaged_model_file_is_named(tmp_path):
    model, path = learned_masks("wavelet-pca").model, tmp_path / "broken.npz"
    spaces = model.wavelets.spaces
    for broken in (
        replace(model, wavelets=replace(model.wavelets, spaces=spaces[:-1])),
        replace(model, cage=replace(model.cage, mean=np.nan * model.cage.mean)),
        replace(model, own=replace(model.own, template=replace(model.own.template, landmarks={"chin": 10**6}))),
    ):
        api.write_model(path, broken)
        with pytest.raises(api.FileError, match=r"broken\.npz.*import-model"):
            api.read_model(path)


def test_candide_fits_and_opens_its_mouth(test_data):
    model, person = api.import_model(test_data / "candide3" / "candide3.wfm"), subject(2)
    fit = api.fit(person.scan, model=model)
    assert len(fit.vertices) == 113
    names = ("nose_tip", "eye_outer_left", "eye_inner_right", "mouth_corner_right", "lip_lower_outer")
    assert np.mean([length(fit.landmarks[name] - person.landmark(name)) for name in names]) < 4
    assert gap(fit.head, posed(fit.head, jawOpen=1), "lip_upper_inner", "lip_lower_inner") > 20


def test_ict_facekit_recovers_its_own_faces(test_data, tmp_path):

    with tarfile.open(test_data / "ict-facekit" / "FaceXModel.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    model = api.import_model(tmp_path / "FaceXModel")
    head = api.model_head(model, np.random.default_rng(0).normal(size=100).clip(-2, 2))
    truth, triangles = posed(head, jawOpen=0.4, mouthSmileLeft=0.6), head.template.triangles
    scan = range_scan(
        truth, triangles[~head.template.regions["trimmings"][triangles].any(1) & (truth[triangles, 1] > -140).all(1)]
    )
    fit = api.fit(scan, model=model)
    assert length(fit.vertices - truth)[head.template.regions["face"]].mean() < 1
