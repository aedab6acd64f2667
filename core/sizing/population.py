"""The people to be sized, as points in the space of their measurements (thesis 8.2)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array, freeze
from ..errors import InputError
from ..fitting.head import Fit, Head
from ..models.template import Template
from ..motion.take import Take
from ..progress import Progress, Work
from ..synthesis.timing import travelled
from .measurements import Measurement
from .tape import Tape

FRAMES = 5  # of each take, at even steps of its expression's arc length


@dataclass(frozen=True, eq=False)
class Faces:
    """One person's head in some expressions."""

    template: Template
    shapes: Array  # (shapes, vertices, 3) mm in the head's frame; the first is at rest


Record: TypeAlias = Head | Fit | Take | Faces


@dataclass(frozen=True, eq=False)
class Population:
    names: tuple[str, ...]
    measurements: tuple[Measurement, ...]
    rows: Array  # (points, measurements) mm, person after person
    starts: Array  # each person's first row
    source: str  # a few words for the report
    simulated: bool = False
    notes: tuple[str, ...] = ()  # what was left out or converted
    faces: Callable[[int, bool], Faces] | None = None  # of a person, with their motion or not; a table has none
    moving: bool = False  # whether people were measured through their expressions

    def __post_init__(self) -> None:
        freeze(self)

    @cached_property
    def least(self) -> Array:
        return np.minimum.reduceat(self.rows, self.starts)

    @cached_property
    def most(self) -> Array:
        return np.maximum.reduceat(self.rows, self.starts)

    def ranges(self) -> dict[str, dict[str, float]]:
        """Of each person's own measurements, over all people (thesis tables 8.1 and 8.2)."""
        figures: dict[str, Callable[[Array], Any]] = {"mean": np.mean, "sd": np.std, "median": np.median, "max": np.max}
        return {
            one.name: {name: round(float(figure(spans)), 3) for name, figure in figures.items()}
            for one, spans in zip(self.measurements, (self.most - self.least).T, strict=True)
        }


def measured_people(
    people: Mapping[str, Callable[[], Iterable[Record]]], measurements: Sequence[Measurement], source: str
) -> Work[Population]:
    """Each person's records are asked for when they are needed, so that no more than one's are in memory."""
    if not people:
        raise InputError("There is nobody to size. Choose one or more fitted heads or takes.")
    names, rows, quads, moving = tuple(people), [], None, False
    for done, name in enumerate(names):
        yield Progress(done / len(names), f"Measuring person {done + 1} of {len(names)}")
        records = list(people[name]())
        faces, values = measured(name, records, measurements)
        moving |= any(isinstance(record, Take) for record in records)
        quads = faces.template.quads if quads is None else quads
        if not np.array_equal(faces.template.quads, quads):
            raise InputError(f'"{name}" has another mesh than "{names[0]}". Fit everyone with the same model.')
        rows.append(values)

    def faces_of(person: int, in_motion: bool) -> Faces:
        records = people[names[person]]()
        return measured(names[person], records, measurements)[0] if in_motion else _at_rest(next(iter(records)))

    starts = np.cumsum([0, *map(len, rows)])[:-1]
    return Population(names, tuple(measurements), np.concatenate(rows), starts, source, faces=faces_of, moving=moving)


def measured(name: str, records: Iterable[Record], measurements: Sequence[Measurement]) -> tuple[Faces, Array]:
    """The shapes that stand for these records, and their measurements."""
    templates, shapes, rows = [], [], []
    for record in records:
        if isinstance(record, Fit | Take) and record.unit.name is None:
            raise InputError(f'The real size of "{name}" is unknown. Fit a scan that has a unit, or leave it out.')
        rest = _at_rest(record)
        tape = Tape(measurements, rest.template, rest.shapes[0])
        templates.append(rest.template)
        shapes.append(record.shapes if isinstance(record, Faces) else np.array([*rest.shapes, *_moved(record, tape)]))
        rows.append(tape.lengths(tape.points(shapes[-1])))
    if not templates:
        raise InputError(f'"{name}" has no head or take. Add one, or leave this person out.')
    if not all(np.array_equal(template.quads, templates[0].quads) for template in templates):
        raise InputError(f'The heads of "{name}" have different meshes. Fit them with the same model.')
    return Faces(templates[0], np.concatenate(shapes)), np.concatenate(rows)


def _at_rest(record: Record) -> Faces:
    head = record.head if isinstance(record, Fit | Take) else record
    return Faces(head.template, head.shapes[:1] if isinstance(head, Faces) else head.neutral[None])


def _moved(record: Head | Fit | Take, tape: Tape) -> list[Array]:
    if isinstance(record, Head):
        return []
    head = record.head
    if isinstance(record, Fit):
        return [head.posed(record.weights) + record.residual]
    moves = np.r_[tape.points(head.keys), tape.points(record.correctives)]
    values = tape.lengths(
        tape.matrix @ head.neutral + np.tensordot(np.c_[record.weights, record.corrective_weights], moves, 1)
    )
    even = np.abs(travelled(record.weights) - np.linspace(0, 1, FRAMES)[:, None]).argmin(1)
    return [record.posed(frame) for frame in np.unique([*even, *values.argmin(0), *values.argmax(0)])]
