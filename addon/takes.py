"""A take as the animation of a head object."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.fitting.head import Head
from ..core.geometry.mesh import dot
from ..core.geometry.similarity import Similarity
from ..core.motion.take import Take
from .actions import key_curves
from .curves import add_curve, new_action
from .heads import add_key, head_of
from .meshes import TO_BLENDER, TO_CORE
from .placing import free_place, units_per_metre
from .previews import set_pose
from .record import RESIDUAL_KEY, TakeRecord, read_record, write_record
from .scene import add_marker, check_editable, remove_markers
from .sliders import settle


def head_to_animate(obj: Any) -> Head:
    """`head_of`, for an object that can be given a take."""
    settle()
    head = head_of(obj)
    check_editable(obj)
    if any(owner.animation_data and owner.animation_data.use_tweak_mode for owner in (obj, obj.data.shape_keys)):
        raise InputError(f'An NLA strip of "{obj.name}" is being tweaked. Leave tweak mode.')
    return head


def upright_at(context: Any, take: Take, obj: Any) -> Similarity:
    """The map from the scans' coordinates that stands the take's mean pose where the head has room, at life size."""
    turn = Rotation.from_rotvec(np.array(take.turns)).mean().as_rotvec()
    mean = Similarity.of(turn, take.shifts.mean(0), 1 / take.unit.millimetres)
    place = Similarity.of(np.zeros(3), np.array(free_place(context, obj)), units_per_metre(context.scene))
    return place @ TO_BLENDER @ mean.inverse()


def animate(scene: Any, obj: Any, take: Take, times: Array, to_world: Similarity, source: str) -> None:
    """Key the take at these scene frames, in place of the head's earlier take."""
    record, keys = read_record(obj), obj.data.shape_keys
    earlier = record.take
    if earlier:
        _remove_keys_and_markers(scene, obj, earlier)
    names = f"{obj.name} Motion", f"{obj.name} Expression"
    motion = new_action(obj, names[0], earlier and earlier.motion)
    expression = new_action(keys, names[1], earlier and earlier.expression)
    obj.scale = [(to_world @ take.placement(0) @ TO_CORE).scale] * 3
    key_motion(obj, take, times, to_world)
    set_pose(obj, {})
    correctives = _key_expression(obj, take, times)
    lost = [
        add_marker(scene, f"Lost: {take.frame_names[frame]}", round(times[frame])) | {"reason": reason}
        for frame, reason in sorted(take.lost.items())
    ]
    stored = TakeRecord(
        source=source,
        fps=float(take.fps),
        error=np.nan if np.isnan(take.errors).all() else float(np.nanmean(take.errors)),
        summary="\n".join(take.summary()),
        to_world=to_world.matrix().ravel().tolist(),
        motion=motion,
        expression=expression,
        correctives=correctives,
        lost=lost,
        sized=earlier.sized if earlier else take.unit.name is not None,
    )
    write_record(obj, replace(record, take=stored))
    hold_at_zero(obj, [name for name in record.helper_keys if name != RESIDUAL_KEY], times[0])
    for action in {earlier.motion, earlier.expression} if earlier else ():
        if action and not action.users:  # else a strip, another object or a fake user still wants it
            bpy.data.actions.remove(action)
    motion.name, expression.name = names  # which the earlier actions held until now


def _remove_keys_and_markers(scene: Any, obj: Any, earlier: TakeRecord) -> None:
    keys = obj.data.shape_keys
    # Removing a key deletes its curve from the assigned action, which someone may want whole.
    animation = keys.animation_data or keys.animation_data_create()
    action, animation.action = animation.action, None
    for name in earlier.correctives:
        if key := keys.key_blocks.get(name):
            obj.shape_key_remove(key)
    animation.action = action
    remove_markers(scene, earlier.lost)


def hold_at_zero(obj: Any, names: Iterable[str], frame: float) -> None:
    """Key those that an animated head's action leaves out. Else a value left by a preview would spoil every frame."""
    keys = obj.data.shape_keys
    if keyed := key_curves(obj):
        for name in (set(names) - keyed.keys()).intersection(keys.key_blocks.keys()):
            key_values(keys.key_blocks[name], np.array([frame]), np.zeros(1))


def key_motion(obj: Any, take: Take, times: Array, to_world: Similarity) -> None:
    poses = [to_world @ take.placement(frame) @ TO_CORE for frame in range(len(take))]
    quaternions = np.roll(Rotation.from_matrix([pose.rotation for pose in poses]).as_quat(), 1, axis=1)
    # q and -q are one rotation, but the way from one to the other is a full spin.
    quaternions[1:] *= np.cumprod(np.where(dot(quaternions[1:], quaternions[:-1]) < 0, -1, 1))[:, None]
    obj.rotation_mode = "QUATERNION"
    for path, rows in (("location", np.array([pose.shift for pose in poses])), ("rotation_quaternion", quaternions)):
        for index, values in enumerate(rows.T):
            add_curve(obj, path, times, values, index)


def _key_expression(obj: Any, take: Take, times: Array) -> list[str]:
    """Returns the names that the correctives got."""
    keys, correctives = obj.data.shape_keys, []
    for number, offsets in enumerate(take.correctives, 1):
        key = add_key(obj, f"Corrective {number}", take.head.neutral + offsets)
        key.slider_min = -1
        correctives.append(key.name)
    curves = np.column_stack([take.weights, take.corrective_weights]).T
    for name, values in zip([*take.head.key_names, *correctives], curves, strict=True):
        key_values(keys.key_blocks[name], times, values)
    return correctives


def key_values(key: Any, times: Array, values: Array) -> None:
    """Blender clamps a key to its slider's range, and recordings go past 1."""
    key.slider_min, key.slider_max = min(key.slider_min, values.min()), max(key.slider_max, values.max())
    add_curve(key.id_data, key.path_from_id("value"), times, values)
