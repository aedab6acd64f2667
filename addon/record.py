"""What a head remembers of how it was made. It is a plain custom property, so it outlives the add-on."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from ..core.errors import InputError
from .versions import refuse_newer

PROPERTY = "facewright"
VERSION = 1
RESIDUAL_KEY = "Scan Residual"
DISTANCE_COLOURS = "Scan Distance"
DISTANCE_VALUES = "Scan Distance mm"


@dataclass(frozen=True)
class FitRecord:
    weights: dict[str, float]  # the scan's expression, by key
    unit: str  # empty for an arbitrary scale
    unit_millimetres: float
    unit_guessed: bool
    error: float  # mm
    seen: float
    summary: str
    scan: Any  # the object, or None


@dataclass(frozen=True)
class TakeRecord:
    source: str
    fps: float
    error: float  # mm; NaN for a take that was made, not tracked
    summary: str
    to_world: list[float]  # 4 by 4, row by row, from the scans' coordinates
    # What tracking made, and so may replace:
    motion: Any  # the object's action, or None
    expression: Any  # that of its shape keys
    correctives: list[str]
    lost: list[dict[str, Any]]  # the name and frame of each marker, and the reason
    sized: bool = True  # whether the scans that gave the head its face had a real unit


@dataclass(frozen=True)
class ShapingRecord:
    adapted_to: list[float]  # the identity that the keys suit; it lags only while a slider is dragged
    seed: int  # of the last random face


@dataclass(frozen=True)
class MorphRecord:
    start: dict[str, float]  # the values of the keys at each end
    end: dict[str, float]
    keys: list[str]  # that were added to hold what the 52 cannot express of the ends
    summary: str


@dataclass(frozen=True)
class PlayedRecord:
    details: list[str]  # keys that were added for baked morphs. They stay, as the actions that use them do.


@dataclass(frozen=True)
class RecognitionRecord:
    subject: str
    labels: list[str]  # the likeliest first
    likelihoods: list[float]
    markers: list[dict[str, Any]]  # the name and frame of each


@dataclass(frozen=True)
class Record:
    model: str
    identity: list[float]  # in standard deviations
    fit: FitRecord | None = None
    take: TakeRecord | None = None
    shaping: ShapingRecord | None = None
    morph: MorphRecord | None = None
    played: PlayedRecord | None = None
    recognition: RecognitionRecord | None = None

    @property
    def helper_keys(self) -> list[str]:
        """Those that belong to one scan, take or morph, and not to the face."""
        return [
            RESIDUAL_KEY,
            *(self.take.correctives if self.take else ()),
            *(self.morph.keys if self.morph else ()),
            *(self.played.details if self.played else ()),
        ]


_PARTS = {
    "fit": FitRecord,
    "take": TakeRecord,
    "shaping": ShapingRecord,
    "morph": MorphRecord,
    "played": PlayedRecord,
    "recognition": RecognitionRecord,
}


def is_head(obj: Any) -> bool:
    return obj is not None and obj.type == "MESH" and PROPERTY in obj


def write_record(obj: Any, record: Record) -> None:
    parts = {name: vars(part) for name in _PARTS if (part := getattr(record, name))}
    obj[PROPERTY] = {"version": VERSION, "model": record.model, "identity": record.identity, **parts}


def read_record(obj: Any) -> Record:
    if not is_head(obj):
        raise InputError("Select a head that Fit Face, Track Sequence or Add Head made.")
    refuse_newer(obj[PROPERTY], VERSION, obj.name, "head")
    try:
        stored = obj[PROPERTY].to_dict()
        parts = {
            name: kind(**{field.name: stored[name][field.name] for field in fields(kind) if field.name in stored[name]})
            for name, kind in _PARTS.items()
            if name in stored
        }
        return Record(stored["model"], stored["identity"], **parts)
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(f'The data stored with "{obj.name}" is damaged. Fit or track again.') from error


def write_note(action: Any, **values: Any) -> None:
    """What an action remembers. It goes where the action goes."""
    action[PROPERTY] = {"version": VERSION, **values}


def read_note(owner: Any) -> dict[str, Any]:
    """That of the owner's assigned action. Without a note that it can read, the action counts as the artist's."""
    action = owner and owner.animation_data and owner.animation_data.action
    note: Any = action.get(PROPERTY) if action else None
    return note.to_dict() if hasattr(note, "to_dict") and note.get("version") in range(1, VERSION + 1) else {}


def read_fit(obj: Any) -> FitRecord:
    if fit := read_record(obj).fit:
        return fit
    raise InputError(f'"{obj.name}" was not fitted to one scan. Select a head that Fit Face made.')


def read_shaping(obj: Any) -> ShapingRecord:
    if shaping := read_record(obj).shaping:
        return shaping
    raise InputError(f'"{obj.name}" has the face of its scans. Select a head that Add Head made.')
