"""New motions from the library's statistics, which sliders can then reshape in place."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np

from ...core import api
from ...core.models.arkit import ARKIT_NAMES
from ...core.synthesis.library import random_scores
from ..actions import curves_of, key_curves
from ..curves import set_keyframes
from ..meshes import read_array
from ..previews import COMPONENTS
from ..record import read_note, write_note
from ..scene import check_editable, frame_rate
from .motion_library import load_steps
from .playing import play_motion, show_apex


def play_new(scene: Any, obj: Any, library: api.MotionLibrary, label: str, seed: int, strength: float) -> str:
    """Seed 0 is the mean motion."""
    components = random_scores(seed, COMPONENTS).tolist() if seed else [0.0] * COMPONENTS
    recipe = {"label": label, "seed": seed, "strength": strength, "components": components}
    motion = _motion(library, recipe)
    message = play_motion(scene, obj, motion, f"{label} {seed or 'Mean'}")
    _note(obj, recipe | {"start": scene.frame_start, "rate": frame_rate(scene)})
    show_apex(scene, motion)
    return message


def vary(obj: Any, components: list[float]) -> None:
    """Quick enough for every move of the mouse, since no curve is added or removed."""
    keys = getattr(obj.data, "shape_keys", None)
    recipe = read_note(keys)
    if not (keys and "components" in recipe):
        raise api.InputError(f'"{obj.name}" plays no motion of the library. Press Randomize or Mean first.')
    check_editable(obj)
    recipe["components"] = components
    motion, action = _motion(api.finish(load_steps()), recipe), keys.animation_data.action
    if action.users > 1 or recipe["digest"] != _digest(keys):  # kept, shared or edited, and so not ours alone
        action.use_fake_user = True
        keys.animation_data.action = action.copy()
        keys.animation_data.action.use_fake_user = False
    times, curves = recipe["start"] + motion.times * recipe["rate"], key_curves(obj)
    for name, values in zip(ARKIT_NAMES, motion.weights.T, strict=True):
        if name in curves:
            set_keyframes(curves[name], times, values)
    _note(obj, recipe)


def _motion(library: api.MotionLibrary, recipe: dict[str, Any]) -> api.Motion:
    return library.motion(recipe["label"], recipe["components"], recipe["seed"] or None).scaled(recipe["strength"])


def _note(obj: Any, recipe: dict[str, Any]) -> None:
    keys = obj.data.shape_keys
    write_note(keys.animation_data.action, **recipe | {"digest": _digest(keys)})


def _digest(keys: Any) -> str:
    digest = hashlib.sha256()
    for curve in curves_of(keys):
        digest.update(read_array(curve.keyframe_points, "co", 2).tobytes())
        digest.update(read_array(curve.keyframe_points, "interpolation", 1, np.int32).tobytes())
    return digest.hexdigest()
