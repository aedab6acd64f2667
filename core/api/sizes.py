"""Populations, and the sizes that fit them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from ..errors import InputError
from ..fitting.head import Fit, Head
from ..formats import limits, tables
from ..formats.measurements import measurement_presets, stored_preset
from ..formats.model import builtin_model
from ..formats.people import people_in
from ..formats.reading import PathLike, parse_file
from ..formats.sheets import Sheet
from ..formats.sizes import write_sizing_steps
from ..models.model import FaceModel
from ..motion.take import Take
from ..progress import Progress, Work, finish
from ..sizing.design import Sizing, Workshop, designed, with_mask
from ..sizing.measurements import Measurement, measurement_called
from ..sizing.population import Faces, Population, Record, measured, measured_people
from ..sizing.sampling import sampled_people, usual_apexes, usual_labels
from ..sizing.seals import SealPreset
from ..sizing.settings import MaskSettings, SizeSettings
from ..sizing.system import Match, SizeSystem
from ..sizing.tape import Tape, obstacle_to
from ..synthesis.library import MotionLibrary
from ..synthesis.morph import Pose
from .motions import expressions, motion_library, motion_library_steps

People: TypeAlias = Mapping[str, Iterable[Record] | Callable[[], Iterable[Record]]] | PathLike


def measurements(names: Iterable[str] | None = None, own: Iterable[Measurement] = ()) -> list[Measurement]:
    """The user's own and the presets; or those that the names or aliases stand for, under these names."""
    known = [*own, *measurement_presets()]
    return known if names is None else [measurement_called(name, known) for name in names]


def measure(head: Head, wanted: Sequence[Measurement], shape: Array | None = None) -> dict[str, tuple[float, Array]]:
    """Each measurement's mm and its line in the head's frame: at rest, or on `shape`, which is this head posed."""
    tape, shape = Tape(wanted, head.template, head.neutral), head.neutral if shape is None else shape
    values = tape.lengths(tape.matrix @ shape).tolist()
    return {one.name: (value, line) for one, value, line in zip(wanted, values, tape.lines(shape), strict=True)}


def read_table(
    path: PathLike,
    wanted: Sequence[Measurement],
    *,
    id_column: str | None = None,
    columns: Mapping[str, str] | None = None,
    unit: str | None = None,
) -> Population:
    """`columns` names the column of any measurement that is not found by its name or an alias."""
    model, typical = builtin_model(), {}
    if known := [one for one in wanted if not obstacle_to(one, model.template)]:
        tape = Tape(known, model.template, model.shape())
        typical = dict(zip([one.name for one in known], tape.lengths(tape.matrix @ model.shape()), strict=True))
    chosen = {}
    for name, column in (columns or {}).items():
        if not (meant := [one.name for one in wanted if one.answers_to(name)]):
            raise InputError(f'A column is chosen for "{name}", which is not being measured. Correct that name.')
        chosen[meant[0]] = column
    return tables.read_table(path, wanted, typical, id_column, chosen, unit)


def table_columns(path: PathLike) -> list[str]:
    """The names in the row near a table's top that has the most words."""

    def parse(data: bytes) -> list[str]:
        sheet = Sheet.of(data, lambda row: sum(any(map(str.isalpha, cell)) for cell in row))
        return [name for name in sheet.header if name] if sheet else []

    return parse_file(path, parse, "Save the table as CSV, with a header row.", limits.TABLE_BYTES)


def population(people: People, wanted: Sequence[Measurement], *, model: FaceModel | None = None) -> Population:
    """From a folder, or from each person's heads, fits and takes. A function may give them when they are needed."""
    return finish(population_steps(people, wanted, model=model))


def population_steps(
    people: People, wanted: Sequence[Measurement], *, model: FaceModel | None = None
) -> Work[Population]:
    yield Progress(0, "Finding the people")
    if isinstance(people, str | os.PathLike):
        people = people_in(people, model or builtin_model())
    lazy = {name: own if callable(own) else partial(list, list(own)) for name, own in people.items()}
    return (yield from measured_people(lazy, wanted, "fitted heads and takes"))


def sample_population(
    count: int,
    wanted: Sequence[Measurement],
    *,
    model: FaceModel | None = None,
    library: MotionLibrary | None = None,
    labels: Sequence[str] | None = None,
    seed: int = 0,
) -> Population:
    """Simulated people who perform the library's motions: by default all but surprise."""
    return finish(sample_population_steps(count, wanted, model=model, library=library, labels=labels, seed=seed))


def sample_population_steps(
    count: int,
    wanted: Sequence[Measurement],
    *,
    model: FaceModel | None = None,
    library: MotionLibrary | None = None,
    labels: Sequence[str] | None = None,
    seed: int = 0,
) -> Work[Population]:
    library = library or (yield from motion_library_steps())
    labels = usual_labels(library) if labels is None else labels
    return (yield from sampled_people(count, wanted, model or builtin_model(), library, labels, seed))


def size(
    people: Population,
    tolerances: Mapping[str, float],
    settings: SizeSettings | None = None,
    *,
    model: FaceModel | None = None,
) -> Sizing:
    """A tolerance is the whole side of a size's box, in mm."""
    return finish(size_steps(people, tolerances, settings, model=model))


def size_steps(
    people: Population,
    tolerances: Mapping[str, float],
    settings: SizeSettings | None = None,
    *,
    model: FaceModel | None = None,
) -> Work[Sizing]:
    workshop = yield from workshop_steps(model)
    return (yield from designed(people, tolerances, settings or SizeSettings(), workshop))


def workshop_steps(model: FaceModel | None = None) -> Work[Workshop]:
    """What a `Sizing` makes heads and masks with, for one that is put together again from its stored parts."""
    library = yield from motion_library_steps()
    seals = {name: SealPreset(**fields) for name, fields in stored_preset("seals")["seals"].items()}
    cleared = np.array([Pose.of(weights).weights for weights in expressions().values()])
    for label in usual_labels(library):
        yield Progress(0, "Loading the motions")
        library.curve_space(label)
    return Workshop(model or builtin_model(), seals, cleared, usual_apexes(library))


def remask(sizing: Sizing, index: int, settings: MaskSettings | None = None, seal: ArrayLike | None = None) -> Sizing:
    """With a new mask for one size. `seal` is a loop of points on its head, in place of the preset's."""
    return finish(remask_steps(sizing, index, settings, seal))


def remask_steps(
    sizing: Sizing, index: int, settings: MaskSettings | None = None, seal: ArrayLike | None = None
) -> Work[Sizing]:
    return with_mask(sizing, index, settings or sizing.settings.mask, None if seal is None else np.array(seal, float))


def write_sizing(folder: PathLike, sizing: Sizing, suffix: str = ".stl") -> None:
    finish(write_sizing_steps(folder, sizing, suffix))


def size_for(system: SizeSystem, person: Head | Fit | Take, name: str = "the head") -> Match:
    """Where the sizes are for faces in motion, a still face is put through the library's expressions."""
    records: list[Record] = [person]
    if system.moving and not isinstance(person, Take):
        head = person.head if isinstance(person, Fit) else person
        records.append(Faces(head.template, np.array([head.neutral, *map(head.posed, usual_apexes(motion_library()))])))
    return system.match(measured(name, records, system.measurements)[1])
