"""Folders, collections and animated objects as sequences of frames."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.formats.sequences import frames_in, natural_key
from ...core.geometry.scan import Scan
from ...core.motion.frames import Frames
from ..record import is_head
from ..scans import scan_of
from ..scene import SCAN_TYPES, Reference, frame_kept, named


def frames_from(context: Any, kind: str, name: str) -> Frames:
    if kind == "directory":
        return frames_in(Path(name))
    if kind == "collection":
        return _collection_frames(named(bpy.data.collections, name, "collection"))
    return _animation_frames(context, named(context.scene.objects, name, "object in this scene"))


def _collection_frames(collection: Any) -> Frames:
    scans = [obj for obj in collection.all_objects if obj.type in SCAN_TYPES and not is_head(obj)]
    if not scans:
        raise InputError(f'"{collection.name}" holds no scans. Choose a collection with one object for each frame.')
    scans.sort(key=lambda obj: natural_key(obj.name))
    references = [Reference(obj) for obj in scans]
    return Frames(tuple(obj.name for obj in scans), lambda index: scan_of(bpy.context, _found(references[index])))


def _animation_frames(context: Any, obj: Any) -> Frames:
    if obj.type not in SCAN_TYPES:
        raise InputError(f'"{obj.name}" is not a mesh or a point cloud. Choose the animated scan.')
    if not obj.evaluated_get(context.evaluated_depsgraph_get()).is_evaluated:
        raise InputError(f'"{obj.name}" is disabled, so Blender does not animate it. Enable it in viewports.')
    reference, numbers = Reference(obj), range(context.scene.frame_start, context.scene.frame_end + 1)

    def read(index: int) -> Scan:
        # Restored after every frame, so that no way of ending the job can leave the scene at another time.
        scene: Any = bpy.context.scene
        with frame_kept(scene):
            scene.frame_set(numbers[index])
            return scan_of(bpy.context, _found(reference))

    return Frames(tuple(f"frame {number}" for number in numbers), read)


def _found(reference: Reference) -> Any:
    if obj := reference.among(bpy.data.objects):
        return obj
    raise InputError("The scan was deleted during tracking. Undo that, and track again.")
