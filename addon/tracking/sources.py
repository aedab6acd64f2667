"""Folders, collections and animated objects as sequences of frames."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.formats.landmarks import read_landmarks
from ...core.formats.sequences import frames_in, natural_key
from ...core.geometry.scan import Scan
from ...core.motion.frames import Frames
from ..fitting.landmark_record import moved, placed_points
from ..record import is_head
from ..scans import local_scan_of, scan_to_fit, transformed, world_matrix
from ..scene import SCAN_TYPES, Reference, frame_kept, named

Visit = Callable[[int], AbstractContextManager[Any]]  # gives the object of a frame, while it shows that frame


@dataclass(frozen=True)
class Sequence:
    frames: Frames
    visit: Visit | None = None  # None for files

    def landmarks(self, index: int, path: str) -> Mapping[str, Any] | None:
        """Those of the file, or else the points that were picked on this frame's object. In the frames' coordinates."""
        if not self.visit:
            return read_landmarks(path, self.frames.read(index)) if path else None
        with self.visit(index) as obj:
            matrix = world_matrix(obj, bpy.context.evaluated_depsgraph_get())
            if not path:
                return moved(matrix, placed_points(obj) or {}) or None
            # Wrap counts triangles and corners as the mesh has them, which mirroring and Ignore would change.
            local = local_scan_of(bpy.context, obj)
            return read_landmarks(path, Scan.of(transformed(matrix, local.points), local.triangles))


def sequence_from(context: Any, kind: str, name: str) -> Sequence:
    if kind == "directory":
        return Sequence(frames_in(Path(name)))
    if kind == "collection":
        names, visit = _collection(named(bpy.data.collections, name, "collection"))
    else:
        names, visit = _animation(context, named(context.scene.objects, name, "object in this scene"))

    def read(index: int) -> Scan:
        with visit(index) as obj:
            return scan_to_fit(bpy.context, obj)

    return Sequence(Frames(names, read), visit)


def _collection(collection: Any) -> tuple[tuple[str, ...], Visit]:
    scans = [obj for obj in collection.all_objects if obj.type in SCAN_TYPES and not is_head(obj)]
    if not scans:
        raise InputError(f'"{collection.name}" holds no scans. Choose a collection with one object for each frame.')
    scans.sort(key=lambda obj: natural_key(obj.name))
    references = [Reference(obj) for obj in scans]
    return tuple(obj.name for obj in scans), lambda index: nullcontext(_found(references[index]))


def _animation(context: Any, obj: Any) -> tuple[tuple[str, ...], Visit]:
    if obj.type not in SCAN_TYPES:
        raise InputError(f'"{obj.name}" is not a mesh or a point cloud. Choose the animated scan.')
    if not obj.evaluated_get(context.evaluated_depsgraph_get()).is_evaluated:
        raise InputError(f'"{obj.name}" is disabled, so Blender does not animate it. Enable it in viewports.')
    reference, numbers = Reference(obj), range(context.scene.frame_start, context.scene.frame_end + 1)

    @contextmanager
    def visit(index: int) -> Iterator[Any]:
        # Restored after every frame, so that no way of ending the job can leave the scene at another time.
        scene: Any = bpy.context.scene
        with frame_kept(scene):
            scene.frame_set(numbers[index])
            yield _found(reference)

    return tuple(f"frame {number}" for number in numbers), visit


def _found(reference: Reference) -> Any:
    if obj := reference.among(bpy.data.objects):
        return obj
    raise InputError("The scan was deleted during tracking. Undo that, and track again.")
