"""A morph on a head: its two ends as key values, with a shape key for what the 52 cannot express of each."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core import api
from ...core.arrays import Array
from ...core.models.arkit import ARKIT_NAMES
from ...core.progress import Progress, Work
from ...core.synthesis.morph import SAME_FACE
from .. import expressions
from ..fitting.landmark_record import placed_points
from ..heads import add_key, head_of, offsets_of
from ..library import split_name
from ..models import with_model
from ..previews import show_morph, shown_values
from ..readback import clip_of
from ..record import MorphRecord, PlayedRecord, is_head, read_record, write_record
from ..scans import scan_to_fit
from ..scene import SCAN_TYPES, frame_rate, named
from ..takes import head_to_animate, hold_at_zero
from .playing import play_keys


def read_end(context: Any, head: api.Head, options: Any, end: str) -> tuple[str, Work[api.Pose]]:
    """What to call the `start` or the `end` of the operator's properties, and the work that gives its pose."""
    kind, expression, name, filepath, frame = (
        getattr(options, end + suffix) for suffix in ("", "_expression", "_object", "_filepath", "_frame")
    )
    if kind == "expression":
        return expression, _ready(api.Pose.of(expressions.named(expression)))
    if kind == "current":
        return "its own pose", _ready(_pose_of(context.active_object, shown_values(context.active_object)))
    if kind == "file":
        path = Path(bpy.path.abspath(filepath))
        return f"{path.name}, frame {frame}", _ready(api.Pose.in_take(api.read_take(path), frame - 1, head))
    obj = named(context.scene.objects, name, "object in this scene")
    if kind == "take":
        clip = clip_of(context.scene, obj)
        index = int(np.abs(clip.frames - frame).argmin())  # beyond its ends a take holds still
        return f"{name}, frame {frame}", _ready(api.Pose.in_take(clip.take, index, head))
    if is_head(obj):
        other, pose = head_of(obj), _pose_of(obj, shown_values(obj))
        return name, _ready(api.Pose.shaped(pose.on(other), head, pose.weights))
    if obj.type not in SCAN_TYPES:
        raise api.InputError(f'"{name}" is not a mesh or a point cloud. Choose a scan or a head.')
    return name, _scanned(scan_to_fit(context, obj), placed_points(obj, world=True), head)


def set_up(context: Any, obj: Any, start: api.Pose, end: api.Pose, summary: str) -> None:
    """In place of the head's earlier morph."""
    head, record = head_to_animate(obj), read_record(obj)
    for name in record.morph.keys if record.morph else ():
        if key := obj.data.shape_keys.key_blocks.get(name):
            obj.shape_key_remove(key)
    ends, added = [], []
    for name, pose in (("Morph Start", start), ("Morph End", end)):
        ends.append(dict(zip(head.key_names, pose.weights.tolist(), strict=True)))
        if pose.detail is not None and pose.detail.any():
            added.append(add_key(obj, name, head.neutral + pose.detail).name)
            ends[-1][added[-1]] = 1.0
    write_record(obj, replace(record, morph=MorphRecord(ends[0], ends[1], added, summary)))
    hold_at_zero(obj, added, context.scene.frame_start)
    context.view_layer.update()  # or the changed action would overrule the preview
    obj.facewright_express.property_unset("morph")
    show_morph(obj)


def bake(scene: Any, obj: Any, frames: int, easing: str) -> str:
    head, morph = head_to_animate(obj), read_record(obj).morph
    if not morph:
        raise api.InputError(f'"{obj.name}" has no morph. Set one up first.')
    start, end = (_pose_of(obj, values) for values in (morph.start, morph.end))
    take = api.morphed(head, start, end, frames, easing, frame_rate(scene))
    curves = dict(zip(head.key_names, take.weights.T, strict=True))
    for offsets, values in zip(take.correctives, take.corrective_weights.T, strict=True):
        name = _detail_key(obj, head, offsets)
        curves[name] = curves.get(name, 0) + values
    return play_keys(scene, obj, curves, scene.frame_start + np.arange(len(take)), "Morph")


def _pose_of(obj: Any, values: dict[str, float]) -> api.Pose:
    """Keys that the artist added are no part of it: they keep their values throughout a morph."""
    blocks, helpers = obj.data.shape_keys.key_blocks, read_record(obj).helper_keys
    details = [values[key.name] * offsets_of(key) for key in blocks if key.name in helpers and values.get(key.name)]
    return api.Pose(np.array([values.get(name, 0.0) for name in ARKIT_NAMES]), np.sum(details, 0) if details else None)


def _detail_key(obj: Any, head: api.Head, offsets: Array) -> str:
    """The morph's own keys go with the next morph, so an action gets copies. Baking again finds the same ones."""
    record, blocks = read_record(obj), obj.data.shape_keys.key_blocks
    details = [name for name in (record.played.details if record.played else ()) if name in blocks]
    for name in details:
        if np.abs(offsets_of(blocks[name]) - offsets).max() < SAME_FACE / 10:
            return name
    details.append(add_key(obj, f"Detail {len(details) + 1}", head.neutral + offsets).name)
    write_record(obj, replace(record, played=PlayedRecord(details)))
    return details[-1]


def _ready(pose: api.Pose) -> Work[api.Pose]:
    yield Progress(1, "Reading the pose")
    return pose


def _scanned(scan: api.Scan, landmarks: Any, head: api.Head) -> Work[api.Pose]:
    fitting = partial(api.fit_steps, scan, landmarks=landmarks)
    fit = yield from with_model(*split_name(head.model_name), lambda model: fitting(model=model))
    return api.Pose.scanned(fit, head)
