"""Fit a simulated scan, track a take and make sizes in the add-on, and leave a .blend and a picture in a folder."""

from __future__ import annotations

import argparse
import tempfile
from math import radians
from pathlib import Path
from typing import Any

import bpy

import facewright
from facewright.addon.sizing.size_record import find_part, read_result
from facewright.core import api
from facewright.core.formats.ply import write_ply

POSES: dict[str, dict[str, float]] = {
    "Neutral": {},
    "Open jaw": {"jawOpen": 0.7},
    "Smile": {"mouthSmileLeft": 0.9, "mouthSmileRight": 0.9},
    "Blink": {"eyeBlinkLeft": 1, "eyeBlinkRight": 1},
}
_FRAMES = 60
_STILLS, _SHOWN_FRAME = (15, 28), 39  # of the take: its smile, its blink and its gasp
_COLUMNS = 3
_CELL = (0.30, 0.36)  # metres
_LABEL_ROOM = 0.02  # metres more above a size, whose label has three lines
_TURN = radians(25)  # of a size, so that its mask shows its depth


def demo(folder: Path) -> None:
    operators: Any = bpy.ops  # the stubs cannot know the operators of an extension
    context: Any = bpy.context
    operators.wm.read_factory_settings(use_empty=True)
    take = _tracked(context)
    for obj in take.values():
        obj.hide_set(True)  # or the sample would be put beside them
    operators.facewright.add_sample_scan()
    scan = context.active_object
    operators.facewright.fit()
    head = context.active_object

    shown = {"Simulated scan": scan, "Fitted head": head}
    shown |= {name: _posed(context, head, name, values) for name, values in POSES.items()}
    operators.facewright.match_scan()
    shown |= take
    for index, (name, obj) in enumerate(shown.items()):
        x, z = index % _COLUMNS * _CELL[0], -(index // _COLUMNS) * _CELL[1]
        obj.hide_set(False)
        obj.delta_location = (x, 0, z)  # the tracked head's own location is animated
        _add_caption(context.scene, name, x, z)
    rows = len(shown) // _COLUMNS
    _add_sizes(context, -rows * _CELL[1])
    _add_camera(context.scene, rows + 1)

    folder.mkdir(parents=True, exist_ok=True)
    context.preferences.filepaths.save_version = 0
    operators.wm.save_as_mainfile(filepath=str(folder / "demo.blend"), compress=True)
    context.scene.render.filepath = str(folder / "demo.png")
    operators.render.render(write_still=True)
    print(f"demo.blend and demo.png are in {folder}")


def _tracked(context: Any) -> dict[str, Any]:
    """Stills of a tracked head, and the head itself, all at the origin."""
    operators: Any = bpy.ops
    frames = api.sample_frames(_FRAMES)
    context.scene.render.fps = 30
    with tempfile.TemporaryDirectory() as folder:
        scans = Path(folder, "Simulated Take")
        for index, name in enumerate(frames.names):
            write_ply(scans / f"{name}.ply", frames.read(index))
        operators.facewright.track(directory=str(scans), upright=True)
    head, shown = context.active_object, {}
    for frame in _STILLS:
        context.scene.frame_set(frame)
        shown[f"Take, frame {frame}"] = _still(context, head, f"Frame {frame}")
    context.scene.frame_set(_SHOWN_FRAME)
    return shown | {"Take: press play": head}


def _add_sizes(context: Any, z: float) -> None:
    operators: Any = bpy.ops
    operators.facewright.make_sizes(sizes=_COLUMNS)
    result = context.scene.facewright_size.result
    print(read_result(result).summary)
    for index in range(_COLUMNS):
        head, label = (find_part(result, index, role) for role in ("head", "label"))
        head.location, head.rotation_euler.z = (index * _CELL[0], 0, z - _LABEL_ROOM), -_TURN
        label.rotation_euler.z = _TURN


def _posed(context: Any, head: Any, name: str, values: dict[str, float]) -> Any:
    for key in head.data.shape_keys.key_blocks:
        key.value = values.get(key.name, 0)
    return _still(context, head, name)


def _still(context: Any, head: Any, name: str) -> Any:
    """A copy of the head as it looks now, without the keys, which would be most of the file."""
    evaluated = head.evaluated_get(context.evaluated_depsgraph_get())
    still = bpy.data.objects.new(name, bpy.data.meshes.new_from_object(evaluated))
    still.matrix_world = evaluated.matrix_world
    context.scene.collection.objects.link(still)
    return still


def _add_caption(scene: Any, text: str, x: float, z: float) -> None:
    curve: Any = bpy.data.curves.new(text, "FONT")
    curve.body, curve.size, curve.align_x = text, 0.022, "CENTER"
    caption = bpy.data.objects.new(f"Caption: {text}", curve)
    caption.location, caption.rotation_euler = (x, -0.2, z + 0.142), (radians(90), 0, 0)
    scene.collection.objects.link(caption)


def _add_camera(scene: Any, rows: int) -> None:
    lens: Any = bpy.data.cameras.new("Camera")
    lens.type, lens.sensor_fit, lens.ortho_scale = "ORTHO", "HORIZONTAL", _COLUMNS * _CELL[0]
    scene.camera = bpy.data.objects.new("Camera", lens)
    scene.camera.location = ((_COLUMNS - 1) * _CELL[0] / 2, -1, -(rows - 1) * _CELL[1] / 2 - _LABEL_ROOM)
    scene.camera.rotation_euler = (radians(90), 0, 0)
    scene.collection.objects.link(scene.camera)
    scene.world = bpy.data.worlds.new("World")
    scene.world.color = (0.02, 0.022, 0.026)
    scene.render.engine = "BLENDER_WORKBENCH"
    scene.render.resolution_x = 1350
    scene.render.resolution_y = round(1350 * (rows * _CELL[1] + 2 * _LABEL_ROOM) / lens.ortho_scale)
    scene.view_settings.view_transform = "Standard"
    scene.view_settings.exposure = 0.5
    for screen in bpy.data.screens:  # so that the file opens on the heads
        for area in screen.areas:
            if area.type == "VIEW_3D":
                view = area.spaces.active.region_3d  # type: ignore[union-attr]
                view.view_location = (scene.camera.location.x, 0, scene.camera.location.z)
                view.view_rotation, view.view_distance = scene.camera.rotation_euler.to_quaternion(), 2.9


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    output = parser.parse_args().folder.resolve()
    facewright.register()
    try:
        demo(output)
    finally:
        facewright.unregister()  # bpy hangs on exit while classes are registered
