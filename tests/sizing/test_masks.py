"""Checked by trimesh and by Blender's own ray caster, which share no code with the masks."""

import numpy as np
import pytest
import trimesh

from facewright.core import api
from facewright.core.formats.measurements import stored_preset
from facewright.core.geometry.mesh import length
from facewright.core.sizing.gaps import seal_gaps
from facewright.core.sizing.headforms import headform
from facewright.core.sizing.masks import mask_for
from facewright.core.sizing.sampling import model_faces
from facewright.core.sizing.seals import SealPreset

EXPRESSIONS = ("happiness", "disgust", "fear", "ou")


def tree_of(solid):
    pytest.importorskip("bpy")
    from mathutils.bvhtree import BVHTree

    return BVHTree.FromPolygons(solid.vertices.tolist(), solid.triangles.tolist())


def faces_of(model, seed):
    weights = np.array([api.Pose.of(api.expressions()[name]).weights for name in EXPRESSIONS])
    return model_faces(model, np.random.default_rng(seed).normal(size=120), weights)


def made(faces, settings, points=None):
    return api.finish(mask_for(faces, settings, SealPreset(**stored_preset("seals")["seals"][settings.seal]), points))


@pytest.mark.parametrize(
    ("seed", "settings"),
    [
        (2, api.MaskSettings()),
        (11, api.MaskSettings(wall=3, clearance=7, port=30)),
        (5, api.MaskSettings(wall=1, cushion=6, clearance=2, port=10)),
        (1, api.MaskSettings("nasal")),
    ],
)
def test_a_mask_is_one_sound_solid_that_sits_on_its_head(model, seed, settings):
    faces = faces_of(model, seed)
    mask, head = made(faces, settings), tree_of(headform(model.template, faces.shapes[0]))
    mesh, tree = trimesh.Trimesh(mask.solid.vertices.astype(np.float32), mask.solid.triangles), tree_of(mask.solid)
    assert (mesh.is_volume, mesh.body_count, mesh.euler_number) == (True, 1, 0)
    assert tree.overlap(tree) == []
    assert tree.overlap(head) == []
    assert max(head.find_nearest(point)[3] for point in mask.seal) < 0.5

    chosen = np.random.default_rng(0).choice(len(mesh.faces), 2000, p=mesh.area_faces / mesh.area)
    rays = zip(mesh.triangles_center[chosen], mesh.face_normals[chosen], strict=True)
    walls = [tree.ray_cast(start - 1e-3 * normal, -normal)[3] for start, normal in rays]
    assert np.percentile(walls, 3) > 0.98 * settings.wall  # the rest are rays that leave by an edge
    assert np.median(walls) < 1.1 * settings.wall

    names = ["pronasale", "alare_left", "alare_right"] + ["lip_upper_outer", "mouth_corner_left"] * (
        settings.seal == "half"
    )
    guarded = faces.shapes[:, model.template.vertices_of(tuple(names))]
    room = {
        name: min(tree.find_nearest(point)[3] for point in points)
        for name, points in zip(("neutral", *EXPRESSIONS), guarded, strict=True)
    }
    assert min(room.values()) > mask.clearance - 0.3 > 1
    del room["disgust"]  # a full sneer lifts the nose's wings towards the rim, which the eyes keep from giving way
    assert min(room.values()) > settings.clearance - 0.5
    mouth = mask.solid.vertices.reshape(-1, 240, 3)[43]
    assert length(mouth - mouth.mean(0)).mean() == pytest.approx((settings.port or (22, 15)[seed == 1]) / 2, rel=0.02)


def test_an_edited_seal_is_followed_and_a_hopeless_one_explained(model):
    faces, settings = faces_of(model, 3), api.MaskSettings()
    first = made(faces, settings)
    wider = made(faces, settings, first.points[::-1] * [1.1, 1, 1])
    assert np.ptp(wider.seal[:, 0]) == pytest.approx(1.1 * np.ptp(first.seal[:, 0]), abs=1)
    for points, message in [
        (first.points[[0, 4, 3, 2, 1, *range(5, 10)]], "crosses itself"),
        (first.points * [3, 1, 1], "off the face"),
        (first.points[:3], "four points"),
        ((first.points - first.points.mean(0)) * 0.25 + first.points.mean(0) + [0, 20, 0], "port"),
    ]:
        with pytest.raises(api.InputError, match=message):
            made(faces, settings, points)


def test_gaps_vanish_on_the_masks_own_face_and_open_on_another(model):
    faces = faces_of(model, 3)
    seal = made(faces, api.MaskSettings()).seal
    own = seal_gaps(seal, faces, faces)
    assert np.abs(own[0]).max() < 0.4 < np.abs(own[1]).max()
    assert seal_gaps(seal, faces, faces_of(model, 4))[0].max() > 1.5
