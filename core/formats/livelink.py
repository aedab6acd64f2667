"""The CSV files of Live Link Face."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..models.arkit import ARKIT_NAMES
from ..motion.take import Take
from .atomic import write_atomically
from .reading import PathLike

_ANGLES = tuple(part + angle for part in ("Head", "LeftEye", "RightEye") for angle in ("Yaw", "Pitch", "Roll"))
COLUMNS = (*(name[0].upper() + name[1:] for name in ARKIT_NAMES), *_ANGLES)
_BASE = 60  # timecode frames in a second, whatever the take's rate


def write_livelink(path: PathLike, take: Take) -> None:
    """One row for each frame. The eyes' angles are 0: the gaze is in the eyeLook keys."""
    values = np.zeros((len(take), len(COLUMNS)))
    for name, curve in zip(take.head.key_names, take.weights.T, strict=True):
        if name in ARKIT_NAMES:
            values[:, ARKIT_NAMES.index(name)] = curve
    values[:, COLUMNS.index("HeadYaw") : COLUMNS.index("HeadRoll") + 1] = _head_angles(take.turns)
    row = f"%s,{len(COLUMNS)}" + ",%.10f" * len(COLUMNS)
    lines = [",".join(("Timecode", "BlendShapeCount", *COLUMNS))]
    lines += [row % (timecode(frame / take.fps), *numbers) for frame, numbers in enumerate(values.round(10) + 0.0)]
    write_atomically(path, "\n".join([*lines, ""]).encode())


def timecode(seconds: float) -> str:
    """HH:MM:SS:FF.sss, where sss is thousandths of a frame."""
    frames, thousandths = divmod(round(seconds * _BASE * 1000), 1000)
    whole, frame = divmod(frames, _BASE)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}:{frame:02}.{thousandths:03}"


def _head_angles(turns: Array) -> Array:
    """Radians from the first frame. Positive: turning to the subject's right, nodding down, leaning left."""
    rotations = Rotation.from_rotvec(np.array(turns))
    return np.unwrap((rotations[0].inv() * rotations).as_euler("YXZ"), axis=0) * [-1, 1, -1]
