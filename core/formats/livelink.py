"""The CSV files of Live Link Face."""

from __future__ import annotations

import re

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Array
from ..models.arkit import ARKIT_NAMES, GAZE, arkit_name
from ..motion.take import Take
from ..sizing.measurements import folded
from ..synthesis.motions import Motion
from . import limits
from .atomic import write_atomically
from .reading import FormatError, PathLike, excerpt, parse_file
from .sheets import Sheet

_ANGLES = tuple(part + angle for part in ("Head", "LeftEye", "RightEye") for angle in ("Yaw", "Pitch", "Roll"))
COLUMNS = (*(name[0].upper() + name[1:] for name in ARKIT_NAMES), *_ANGLES)
_BASE = 60  # timecode frames in a second, whatever the take's rate
_BASES = (_BASE, 30, 25, 24, 50, 48, 100, 120, 240)  # that other recorders count in, the likeliest first
_SIGNS = np.array([-1, 1, -1])  # from yaw, pitch and roll to turns about Y, X and Z
_TIMECODE = re.compile(r"(\d{1,9}):(\d{1,9}):(\d{1,9})[:;](\d{1,9}(?:[.,]\d+)?)")
_DAY = 86400
_LARGEST = 1000  # a larger weight or angle has lost its decimal mark


def read_livelink(path: PathLike) -> Motion:
    """Columns are matched by name and rows placed by their time. Values are kept as they are, even past 1."""
    return parse_file(path, _parse, "Choose a CSV file that Live Link Face recorded.", limits.TABLE_BYTES)


def _parse(data: bytes) -> Motion:
    sheet = Sheet.of(data, lambda row: sum(arkit_name(cell) is not None for cell in row), limits.FRAMES)
    if sheet is None:
        raise FormatError("none of its columns is named after an ARKit shape")
    names = [folded(arkit_name(cell) or cell) for cell in sheet.header]
    values, given = np.zeros((len(sheet.rows), len(COLUMNS))), [folded(name) in names for name in COLUMNS]
    for index in np.flatnonzero(given):
        values[:, index] = sheet.values(names.index(folded(COLUMNS[index])))
    times = _times(sheet, names)
    whole = np.isfinite(np.c_[times, values]).all(1)  # the app leaves a row short while it sees no face
    if not whole.any():
        raise FormatError("it has no row with a time and all its values")
    times, first = np.unique(times[whole], return_index=True)
    limits.SECONDS.check(times[-1] - times[0])
    if np.abs(values[whole]).max() > _LARGEST:
        row = sheet.numbers[int(np.where(whole, np.abs(values).max(1), 0).argmax())]
        raise FormatError(f"row {row} has a value beyond {_LARGEST}", "Correct it: weights run from about 0 to 1.")
    weights, head, left, right = np.split(values[whole][first], len(ARKIT_NAMES) + np.array([0, 3, 6]), 1)
    for side, angles, inward in (("Left", left, 1), ("Right", right, -1)):
        keys = [ARKIT_NAMES.index(f"eyeLook{way}{side}") for way in ("In", "Out", "Down", "Up")]
        if not weights[:, keys].any():  # otherwise they say the same as the angles
            weights[:, keys] = (angles[:, [0, 0, 1, 1]] * [inward, -inward, 1, -1] / GAZE).clip(0, 1)
    return Motion(times - times[0], weights, Rotation.from_euler("YXZ", head * _SIGNS).as_rotvec())


def _times(sheet: Sheet, names: list[str]) -> Array:
    if "timecode" not in names:
        if clock := next((name for name in ("time", "times", "seconds") if name in names), None):
            return sheet.values(names.index(clock))
        raise FormatError("it has no column Timecode, nor Time in seconds", "Add one.")
    parts = np.full((len(sheet.rows), 4), np.nan)
    for index, (number, row) in enumerate(zip(sheet.numbers, sheet.rows, strict=True)):
        if match := _TIMECODE.fullmatch(cell := row[names.index("timecode")]):
            parts[index] = [float(part.replace(",", ".")) for part in match.groups()]
        elif cell:
            raise FormatError(f"{excerpt(cell)} in row {number} is not a timecode such as 13:05:59:30.500")
    seconds, frames = parts[:, :3] @ [3600, 60, 1], parts[:, 3]
    known = np.isfinite(seconds)
    if not known.any():
        return seconds
    if np.ptp(seconds[known]) > _DAY / 2:  # it ran past midnight
        seconds = np.where(seconds < _DAY / 2, seconds + _DAY, seconds)

    def unevenness(base: int) -> float:
        steps = np.diff(np.sort((seconds * base + frames)[known]))
        return round(float(np.abs(steps - np.median(steps)).sum()), 1) if len(steps) else 0

    # The right count of frames in a second leaves no jump between seconds.
    bases = [base for base in _BASES if base > frames[known].max()] or [int(frames[known].max()) + 1]
    return seconds + frames / min(bases, key=unevenness)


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
    return np.unwrap((rotations[0].inv() * rotations).as_euler("YXZ"), axis=0) * _SIGNS
