"""A photograph's fit as a head, and a camera with the photograph behind it."""

from __future__ import annotations

from typing import Any

import bpy
from mathutils import Matrix

from ...core import api
from ...core.fitting.photo.camera import SENSOR
from ..heads import new_posed_object
from ..meshes import TO_BLENDER
from ..placing import add_at_life_size, units_per_metre
from ..record import Record, write_record
from ..scene import add_as_active, make_active


def add_head_and_camera(context: Any, fit: api.PhotoFit, image: Any, scene_camera: bool) -> Any:
    """The head stands upright, at life size in the scene's unit. Returns it, as the active object."""
    scale = units_per_metre(context.scene)
    head = new_posed_object(f"Head of {image.name}", fit)
    write_record(head, Record(fit.head.model_name, fit.head.identity.tolist()))
    add_at_life_size(context, head)
    camera = _new_camera(f"Camera of {image.name}", fit.camera, image, scale)
    place, turn, _ = (head.matrix_basis @ Matrix((TO_BLENDER.matrix() @ fit.camera.matrix()).tolist())).decompose()
    camera.location, camera.rotation_euler = place, turn.to_euler()
    add_as_active(context, camera)
    make_active(context, head)
    if scene_camera:
        _look_through(context, camera, fit.camera.size)
    return head


def _new_camera(name: str, fitted: api.Camera, image: Any, scale: float) -> Any:
    data: Any = bpy.data.cameras.new(name)
    data.sensor_fit, data.sensor_width, data.lens = "AUTO", SENSOR, fitted.lens
    data.shift_x, data.shift_y = fitted.shift
    distance = fitted.distance * TO_BLENDER.scale * scale
    data.clip_start, data.clip_end, data.display_size = distance / 50, distance * 200, 0.1 * scale
    data.dof.focus_distance = distance
    background = data.background_images.new()
    background.image, background.alpha, background.display_depth, background.frame_method = image, 1, "BACK", "FIT"
    data.show_background_images = True
    return bpy.data.objects.new(name, data)


def _look_through(context: Any, camera: Any, size: tuple[int, int]) -> None:
    context.scene.camera, render = camera, context.scene.render
    render.resolution_x, render.resolution_y = size
    render.resolution_percentage, render.pixel_aspect_x, render.pixel_aspect_y = 100, 1, 1
    areas = [context.area, *context.screen.areas] if context.screen else []
    if area := next((area for area in areas if area and area.type == "VIEW_3D"), None):
        space = area.spaces.active
        space.camera, space.region_3d.view_perspective = camera, "CAMERA"
        space.region_3d.view_camera_offset, space.region_3d.view_camera_zoom = (0, 0), 0
