"""An animated head as a take: its assigned actions, as the artist left them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from mathutils import Euler, Quaternion
from scipy.spatial.transform import Rotation

from ..core import api
from ..core.arrays import Array
from ..core.fitting.units import Unit
from ..core.geometry.similarity import Similarity
from ..core.synthesis.motions import MOST_FRAMES, frame_names
from .actions import curves_of, key_curves
from .heads import head_of, offsets_of
from .meshes import TO_BLENDER, read_array
from .scene import frame_rate


@dataclass(frozen=True)
class Clip:
    take: api.Take  # its coordinates are those of the object's parent
    frames: Array  # the scene frame of each of its frames
    correctives: list[str]  # their keys: every animated one besides the 52, the artist's too


def clip_of(scene: Any, obj: Any) -> Clip:
    head, curves = head_of(obj), _playing(obj)
    if not curves:
        raise api.InputError(f'"{obj.name}" has no animated shape keys. Track or animate it, or assign its action.')
    frames, blocks = _frames(obj.name, list(curves.values())), obj.data.shape_keys.key_blocks

    def values(name: str) -> Array:
        key = blocks[name]
        return _sampled(curves.get(name), key.value, frames).clip(key.slider_min, key.slider_max) * (not key.mute)

    others = {name: row for name in curves if name not in head.key_names and (row := values(name)).any()}
    rotations, places = _transforms(obj, frames)
    take = api.Take(
        head,
        np.transpose([values(name) for name in head.key_names]),
        np.array([offsets_of(blocks[name]) for name in others], np.float32).reshape(-1, *head.neutral.shape),
        np.reshape(list(others.values()), (-1, len(frames))).T,
        (rotations * Rotation.from_matrix(np.array(TO_BLENDER.rotation))).as_rotvec(),
        places,
        Unit(None, 1 / (TO_BLENDER.scale * _scale(obj)), False),
        frame_rate(scene) / (frames[1] - frames[0] if len(frames) > 1 else 1),
        frame_names(len(frames)),
        np.full(len(frames), np.nan),
        {},
    )
    return Clip(take, frames, list(others))


def mean_transform(obj: Any) -> Similarity:
    """Where the object stands in its parent's space; on average, if it is animated."""
    curves = [curve for curve in curves_of(obj) if len(curve.keyframe_points)]
    spans = np.array([curve.range() for curve in curves] or [(0, 0)])
    rotations, places = _transforms(obj, np.linspace(spans.min(), spans.max(), 200 if curves else 1))
    return Similarity(rotations.mean().as_matrix(), _scale(obj), places.mean(0))


def _scale(obj: Any) -> float:
    return float(np.abs(obj.scale).mean()) or 1.0


def _playing(obj: Any) -> dict[str, Any]:
    return {name: curve for name, curve in key_curves(obj).items() if not curve.mute}


def _frames(name: str, curves: list[Any]) -> Array:
    """Even steps of a frame or less, which meet the keyframes of the scene's rate or of a take's own."""
    keyed = [read_array(curve.keyframe_points, "co", 2)[:, 0].astype(float) for curve in curves]
    every = np.concatenate([times for times in keyed if len(times) > 1] or keyed)  # a lone keyframe only holds a value
    first, last = every.min(), every.max()
    if last - first >= MOST_FRAMES:
        raise api.InputError(f'The action of "{name}" is longer than {MOST_FRAMES:,} frames. Delete stray keyframes.')
    if last == first or np.abs(every - every.round()).max() < 1e-3:
        return first + np.arange(round(last - first) + 1)
    steps = max(max(map(len, keyed)) - 1, 1)
    return np.linspace(first, last, steps * max(math.ceil((last - first) / steps - 0.01), 1) + 1)


def _sampled(curve: Any, still: float, frames: Array) -> Array:
    return np.array(list(map(curve.evaluate, frames.tolist()))) if curve else np.full(len(frames), still)


def _transforms(obj: Any, frames: Array) -> tuple[Any, Array]:
    """The object's rotations and locations."""
    curves = {(c.data_path, c.array_index): c for c in curves_of(obj) if len(c.keyframe_points) and not c.mute}

    def rows(path: str) -> Array:
        return np.transpose([_sampled(curves.get((path, i)), v, frames) for i, v in enumerate(getattr(obj, path))])

    if obj.rotation_mode == "QUATERNION":
        turns = [Quaternion(row).normalized() for row in rows("rotation_quaternion")]
    elif obj.rotation_mode == "AXIS_ANGLE":
        turns = [Quaternion(row[1:], row[0]) for row in rows("rotation_axis_angle")]
    else:
        turns = [Euler(row, obj.rotation_mode).to_quaternion() for row in rows("rotation_euler")]
    return Rotation.from_quat([(turn.x, turn.y, turn.z, turn.w) for turn in turns]), rows("location")
