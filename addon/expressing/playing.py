"""Made animation as a head's new actions. Unlike tracking again, this replaces nothing: earlier actions stay."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import api
from ...core.arrays import Array
from ...core.geometry.similarity import Similarity
from ...core.synthesis.motions import MOST_FRAMES, take_on
from ..actions import actions_of
from ..curves import new_action
from ..meshes import TO_BLENDER
from ..previews import set_pose
from ..readback import Clip, mean_transform
from ..record import read_note, read_record, write_note
from ..scene import end_with, frame_rate
from ..takes import head_to_animate, hold_at_zero, key_motion, key_values

_STILL = 1e-4  # radians


def play_motion(scene: Any, obj: Any, motion: api.Motion, title: str, turning: bool = False) -> str:
    """From the scene's first frame, with a keyframe at each sample's own time. Returns a line for the status bar."""
    head, times = head_to_animate(obj), scene.frame_start + motion.times * frame_rate(scene)
    if times[-1] > MOST_FRAMES:
        raise api.InputError(f"{motion.duration:g} s run past Blender's last frame. Choose a shorter take.")
    if turning := turning and np.abs(motion.turns).max() > _STILL:
        turned = take_on(head, motion.weights, np.zeros((0, *head.neutral.shape)), None, motion.rate, motion.turns)
        rest = _rest(obj)
        _key_transform(obj, turned, times, rest @ TO_BLENDER, rest, title)
    return play_keys(scene, obj, dict(zip(head.key_names, motion.weights.T, strict=True)), times, title, turning)


def play_clip(scene: Any, obj: Any, clip: Clip, take: api.Take, title: str) -> str:
    """A changed copy of the head's own take, on the same keys and from the same frame."""
    head_to_animate(obj)
    times = clip.frames[0] + np.arange(len(take)) * frame_rate(scene) / take.fps
    if moving := bool(np.ptp(clip.take.turns, axis=0).any() or np.ptp(clip.take.shifts, axis=0).any()):
        _key_transform(obj, take, times, Similarity.scaling(1), _rest(obj), title)
    names, rows = [*take.head.key_names, *clip.correctives], np.c_[take.weights, take.corrective_weights].T
    return play_keys(scene, obj, dict(zip(names, rows, strict=True)), times, title, moving)


def play_keys(scene: Any, obj: Any, curves: Mapping[str, Array], times: Array, title: str, moved: bool = False) -> str:
    """`moved` says that the object has just been given an action too."""
    keys = obj.data.shape_keys
    action = new_action(keys, f"{obj.name} {title}", None)
    set_pose(obj, {})
    for name, values in curves.items():
        key_values(keys.key_blocks[name], times, values)
    hold_at_zero(obj, read_record(obj).helper_keys, times[0])
    end_with(scene, times[-1], actions_of(obj) if moved else [action])
    scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
    return f'Made the action "{action.name}": {(times[-1] - times[0]) / frame_rate(scene):.2f} s'


def show_apex(scene: Any, motion: api.Motion) -> None:
    """A motion starts at rest, where nothing shows that it is there."""
    apex = motion.times[np.square(motion.weights).sum(1).argmax()]
    scene.frame_set(scene.frame_start + round(apex * frame_rate(scene)))


def _rest(obj: Any) -> Similarity:
    """The pose that turns count from. It is noted, so that one recording after another does not walk the head away."""
    present, note = mean_transform(obj), read_note(obj)
    if "rest" not in note:
        return present
    rest = np.reshape(note["rest"], (4, 3))
    return replace(present, rotation=rest[:3], shift=rest[3])


def _key_transform(obj: Any, take: api.Take, times: Array, to_parent: Similarity, rest: Similarity, title: str) -> None:
    action = new_action(obj, f"{obj.name} {title} Motion", None)
    key_motion(obj, take, times, to_parent)
    write_note(action, rest=[*rest.rotation.ravel().tolist(), *rest.shift.tolist()])
