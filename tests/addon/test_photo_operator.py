import json

import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

from facewright.addon.fitting.landmark_checks import other_side
from facewright.addon.fitting.landmark_names import MAIN, by_usual_name
from facewright.addon.fitting.landmark_record import read_points
from facewright.addon.heads import head_of
from facewright.addon.scans import scan_of
from facewright.core import api
from tests.photographs import SIZE, camera_at, person, points_of

ops = bpy.ops.facewright


def open_photograph(size=SIZE):
    bpy.context.scene.facewright_photo.image = bpy.data.images.new("Portrait", *size)
    return bpy.context.scene.facewright_photo.image


def seen(head):
    """The pixels at which Blender's camera shows the head's landmarks."""
    scene, vertices = bpy.context.scene, scan_of(bpy.context, head).points
    size = scene.render.resolution_x, scene.render.resolution_y
    shares = {
        name: world_to_camera_view(scene, scene.camera, Vector(vertices[vertex]))
        for name, vertex in head_of(head).template.landmarks.items()
    }
    return {name: np.multiply((share.x, 1 - share.y), size) for name, share in shares.items()}


@pytest.fixture
def points(model):
    return points_of(model, model.shape(person(model, 1)), camera_at(yaw=15, pitch=5, centre=(700, 560)))


@pytest.mark.parametrize(("size", "unit"), [(SIZE, 1), ((1100, 1600), 0.01)])
def test_the_camera_sees_the_head_as_the_api_does(points, tmp_path, size, unit):
    image, scene = open_photograph(size), bpy.context.scene
    scene.unit_settings.scale_length, scene.render.pixel_aspect_x, scene.cursor.location = unit, 2, (1, 2, 3)
    api.write_image_points(tmp_path / "face.pts", points)
    shift = (size[0] / 2 - 700) / 1600, (560 - size[1] / 2) / 1600
    assert ops.fit_photo(points=str(tmp_path / "face.pts"), focal_length=33.75, shift=shift) == {"FINISHED"}

    head, camera = bpy.context.active_object, scene.camera
    expected, found = api.fit_photo(points, size, api.PhotoSettings(33.75, (700, 560))), seen(head)
    for name, vertex in expected.head.template.landmarks.items():
        np.testing.assert_allclose(found[name], expected.camera.project(expected.vertices[vertex]), atol=0.05)
    assert (camera.data.lens, camera.data.shift_x, camera.data.shift_y) == pytest.approx((33.75, *shift))
    assert (camera.data.background_images[0].image, camera.data.show_background_images) == (image, True)
    assert camera.data.clip_start < 0.2 / unit < 1 / unit < camera.data.clip_end
    assert (camera.location - head.location).length * unit == pytest.approx(0.5, abs=0.06)
    assert tuple(camera.scale) == (1, 1, 1)


def test_picked_points_fit_a_library_model_and_the_scene_can_keep_its_camera(mask, points):
    open_photograph()
    for name in MAIN:
        ops.pick_photo_points(point=name, location=by_usual_name(points)[name])
    ops.fit_photo(model=mask.name, scene_camera=False)
    scene, head = bpy.context.scene, bpy.context.active_object
    assert (head["facewright"]["model"], scene.camera, scene.render.resolution_x) == (mask.name, None, 1920)
    scene.camera = bpy.data.objects["Camera of Portrait"]
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    found = seen(head)
    assert np.mean([np.linalg.norm(found[name] - by_usual_name(points)[name]) for name in MAIN]) < 6


def test_points_come_back_from_files_and_stay_with_an_image_that_is_put_aside(points, tmp_path):
    image = open_photograph()
    api.write_image_points(tmp_path / "face.json", points)
    ops.import_photo_points(filepath=str(tmp_path / "face.json"))
    before = read_points(image)
    for suffix in ("json", "csv", "txt", "pts", "ljson"):
        ops.export_photo_points(filepath=str(tmp_path / f"out.{suffix}"))
        ops.clear_photo_points()
        ops.import_photo_points(filepath=str(tmp_path / f"out.{suffix}"))
        assert read_points(image) == before
    bpy.context.scene.facewright_photo.image = None
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    image = bpy.data.images["Portrait"]
    assert read_points(image) == before
    image.scale(800, 600)
    np.testing.assert_allclose(read_points(image).places["nose_tip"], points["face68_30"] / 2)


def test_bad_input_is_named_and_changes_nothing(points, tmp_path):
    with pytest.raises(RuntimeError, match="no photograph"):
        ops.fit_photo()
    image = open_photograph()
    with pytest.raises(RuntimeError, match="Too few points"):
        ops.fit_photo()
    for content, message in (
        ({other_side(name): list(pixel) for name, pixel in points.items()}, "left and right swapped"),
        ({name: list(3 * pixel) for name, pixel in points.items()}, "outside it"),
        ([list(pixel) for pixel in points.values()][:60], "60 points"),
    ):
        (tmp_path / "face.json").write_text(json.dumps(content))
        with pytest.raises(RuntimeError, match=message):
            ops.import_photo_points(filepath=str(tmp_path / "face.json"))
        with pytest.raises(RuntimeError, match=message):
            ops.fit_photo(points=str(tmp_path / "face.json"))
    assert not read_points(image).places
    image.source, image.filepath = "FILE", str(tmp_path / "absent.png")
    with pytest.raises(RuntimeError, match="cannot be read"):
        ops.fit_photo()
    assert (len(bpy.data.objects), len(bpy.data.cameras), bpy.context.scene.render.resolution_x) == (0, 0, 1920)
