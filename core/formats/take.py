"""Take files: a head and its performance, complete without the model."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from ..arrays import Array
from ..fitting.head import Head
from ..fitting.units import MILLIMETRES, Unit
from ..motion.take import Take
from . import limits
from .archive import pack, unpack
from .atomic import write_atomically
from .reading import FormatError, PathLike, parse_file
from .spaces import check_shapes
from .template import template_arrays, template_from, template_header

VERSION = 1
_STEP = 1 / 1024  # mm. The errors of a hundred shapes add up in one frame, and must stay under 0.01 mm.


def write_take(path: PathLike, take: Take) -> None:
    head, template = take.head, take.head.template
    header = {
        "model": head.model_name,
        "keys": head.key_names,
        **template_header(template),
        "unit": asdict(take.unit),
        "fps": float(take.fps),
        "frames": take.frame_names,
        "lost": [[int(frame), reason] for frame, reason in sorted(take.lost.items())],
        "step_mm": _STEP,
    }
    arrays = {
        **template_arrays(template),
        "identity": head.identity,
        "neutral": head.neutral.astype(np.float32),
        "keys": _quantized(head.keys),
        "correctives": _quantized(take.correctives),
        "weights": take.weights.astype(np.float32),
        "corrective_weights": take.corrective_weights.astype(np.float32),
        "turns": take.turns,
        "shifts": take.shifts,
        "errors": take.errors,
    }
    write_atomically(path, pack("take", VERSION, header, arrays))


def read_take(path: PathLike) -> Take:
    return parse_file(path, _parse, "Choose a take that Facewright wrote.")


def _parse(data: bytes) -> Take:
    header, arrays = unpack(data, "take", VERSION)
    limits.FRAMES.check(len(header["frames"]))
    template = template_from(header, arrays)
    keys, correctives = (_restored(arrays[name], header["step_mm"]) for name in ("keys", "correctives"))
    neutral = arrays["neutral"].astype(float)
    take = Take(
        Head(template, neutral, keys, tuple(header["keys"]), header["model"], arrays["identity"]),
        arrays["weights"].astype(float),
        correctives,
        arrays["corrective_weights"].astype(float),
        arrays["turns"],
        arrays["shifts"],
        Unit(**header["unit"]),
        header["fps"],
        tuple(header["frames"]),
        arrays["errors"],
        dict(header["lost"]),
    )
    _check_values(take)
    _check_sizes(take)
    return take


def _check_values(take: Take) -> None:
    if not all(1e-15 < number < 1e15 for number in (take.fps, take.unit.millimetres)):
        raise FormatError("its rate or its unit is impossible")
    names = (take.head.model_name, *take.head.key_names, *take.frame_names, *take.lost.values())
    if take.unit.name not in (*MILLIMETRES, None) or not all(isinstance(name, str) for name in names):
        raise FormatError("its header has an unknown unit, or names that are not text")
    if not take.frame_names or not all(type(frame) is int and 0 <= frame < len(take) for frame in take.lost):
        raise FormatError("it has no frames, or lists lost frames that it does not have")


def _check_sizes(take: Take) -> None:
    frames, keys, shape = len(take.frame_names), len(take.head.key_names), (take.head.template.vertex_count, 3)
    check_shapes(
        (take.head.identity, (take.head.identity.size,)),
        (take.head.neutral, shape),
        (take.head.keys, (keys, *shape)),
        (take.correctives, (len(take.correctives), *shape)),
        (take.weights, (frames, keys)),
        (take.corrective_weights, (frames, len(take.correctives))),
        (take.turns, (frames, 3)),
        (take.shifts, (frames, 3)),
        (np.where(np.isnan(take.errors), 0, take.errors), (frames,)),
    )


def _quantized(offsets: Array) -> Array:
    """(4, shapes, 3, vertices) bytes. With the sign in the lowest bit the high bytes are zero, and deflate well."""
    steps = np.rint(offsets.transpose(0, 2, 1) / _STEP).astype(np.int32, order="C")
    folded = (steps << 1) ^ (steps >> 31)
    return np.stack([(folded >> bits).astype(np.uint8) for bits in (0, 8, 16, 24)])


def _restored(planes: Array, step: float) -> Array:
    if planes.dtype != np.uint8 or planes.ndim != 4 or len(planes) != 4:
        raise FormatError("its arrays do not agree in size or type")
    folded = np.ascontiguousarray(planes.transpose(1, 3, 2, 0)).view("<i4")[..., 0]
    return ((folded >> 1) ^ -(folded & 1)).astype(np.float32) * np.float32(step)
