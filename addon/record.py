"""What a head remembers of its fit. It is a plain custom property, so it outlives the add-on."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError

if TYPE_CHECKING:
    from ..core.fitting.head import Fit

PROPERTY = "facewright"
VERSION = 1
RESIDUAL_KEY = "Scan Residual"
DISTANCE_COLOURS = "Scan Distance"
DISTANCE_VALUES = "Scan Distance mm"


@dataclass(frozen=True)
class Record:
    model: str
    identity: list[float]  # in standard deviations
    weights: dict[str, float]  # the scan's expression, by key
    unit: str  # empty for an arbitrary scale
    unit_millimetres: float
    unit_guessed: bool
    error: float  # mm
    seen: float
    summary: str
    scan: Any  # the object, or None


def is_head(obj: Any) -> bool:
    return obj is not None and obj.type == "MESH" and PROPERTY in obj


def write_record(obj: Any, fit: Fit, scan: Any) -> None:
    record = Record(
        model=fit.head.model_name,
        identity=fit.head.identity.tolist(),
        weights=dict(zip(fit.head.key_names, fit.weights.tolist(), strict=True)),
        unit=fit.unit.name or "",
        unit_millimetres=float(fit.unit.millimetres),
        unit_guessed=fit.unit.guessed,
        error=float(fit.error),
        seen=float(fit.seen),
        summary="\n".join(fit.summary()),
        scan=scan,
    )
    obj[PROPERTY] = {"version": VERSION, **vars(record)}


def read_record(obj: Any) -> Record:
    if not is_head(obj):
        raise InputError("Select a head that Fit Face made.")
    try:
        stored = obj[PROPERTY].to_dict()
        if stored["version"] > VERSION:
            raise InputError(
                f'"{obj.name}" has head format {stored["version"]}, and this Facewright reads up to {VERSION}. '
                "Update Facewright."
            )
        return Record(**{field.name: stored[field.name] for field in fields(Record)})
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(f'The fit stored with "{obj.name}" is damaged. Fit the scan again.') from error
