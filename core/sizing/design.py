"""The whole job: a population in; sizes, their heads and their masks out."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, freeze
from ..errors import InputError
from ..fitting.own import own_offsets
from ..geometry.mesh import length
from ..models.model import FaceModel
from ..progress import Progress, Work, within
from .covering import Cover, covering
from .gaps import seal_gaps
from .headforms import Solid, headform
from .masks import Mask, mask_for
from .population import Faces, Population
from .representatives import HeadSolver, ProcrustesMean
from .sampling import model_faces
from .seals import SealPreset
from .settings import MOST_MEASUREMENTS, MaskSettings, SizeSettings
from .system import SizeSystem

MOST_AVERAGED, MOST_WEARERS, MOST_SHAPES = 200, 20, 8  # of a size's people; of each wearer's shapes


@dataclass(frozen=True, eq=False)
class Workshop:
    """What heads and masks are made with."""

    model: FaceModel
    seals: Mapping[str, SealPreset]
    cleared: Array  # (expressions, 52): all that a cup must clear
    usual: Array  # those that simulated wearers perform


@dataclass(frozen=True, eq=False)
class Size:
    name: str
    centre: Mapping[str, float]
    members: Array  # the people who get it
    heads: Mapping[str, Faces]  # at rest: "solved", and where people have meshes "mean" and "nearest"
    chosen: str  # the one that stands for the size
    solved: Mapping[str, float]  # what the solved head measures
    nearest: str  # the name of the member nearest the centre
    identity: Array  # of the solved head
    mask: Mask | None = None
    gaps: Array | None = None  # at each point of the seal, the mm that 95% of wearers' expressions stay under

    def __post_init__(self) -> None:
        freeze(self)

    @cached_property
    def headforms(self) -> dict[str, Solid]:
        return {kind: headform(faces.template, faces.shapes[0]) for kind, faces in self.heads.items()}


@dataclass(frozen=True, eq=False)
class Sizing:
    population: Population
    system: SizeSystem
    cover: Cover
    sizes: tuple[Size, ...]
    settings: SizeSettings
    workshop: Workshop

    def summary(self) -> list[str]:
        """The result in plain words, a short line for each fact."""
        cover, people, count = self.cover, len(self.population.names), len(self.sizes)
        restless = [name for name, flag in zip(self.population.names, cover.restless, strict=True) if flag]
        listed = ", ".join(restless[:5]) + f" and {len(restless) - 5:,} more" * (len(restless) > 5)
        held = f"{cover.covered:,} of {people:,} {'simulated ' * self.population.simulated}people"
        lines = [
            f"{count} {'size holds' if count == 1 else 'sizes hold'} {held} ({cover.covered / people:.1%})",
            "No other choice holds more"
            if cover.bound <= cover.covered
            else f"No choice can hold more than {cover.bound:,}: a gap of {cover.bound - cover.covered:,}",
        ]
        if cover.held_out:
            lines.append(f"Sizes made from half the people hold {cover.held_out[1]:.1%} of the other half")
        if restless:
            lines.append(f"Own motion exceeds the tolerance: {listed}")
        return [*lines, *self.notes]

    @property
    def notes(self) -> list[str]:
        notes = list(self.population.notes)
        if unused := [name for name in self.sizes[0].centre if name not in self.sizes[0].solved]:
            notes.append(f"Solved heads ignore what the model cannot measure: {', '.join(unused)}")
        for size in self.sizes:
            if (miss := max((abs(value - size.centre[name]) for name, value in size.solved.items()), default=0)) > 0.5:
                notes.append(f"{size.name}: no plausible head has its centre, and the solved one is {miss:.1f} mm off")
            if size.mask and self.settings.mask and size.mask.clearance < self.settings.mask.clearance - 0.5:
                notes.append(f"{size.name}: nose or lips come within {size.mask.clearance:.1f} mm of the cushion")
        return notes


def designed(
    population: Population, tolerances: Mapping[str, float], settings: SizeSettings, workshop: Workshop
) -> Work[Sizing]:
    sides = checked_tolerances([one.name for one in population.measurements], tolerances)
    if settings.head != "solved" and population.faces is None:
        raise InputError(f'A table has no meshes to give a "{settings.head}" head. Choose the solved head.')
    cover = yield from within(covering(population.least, population.most, sides, settings), 0, 0.4)
    system, sizes = SizeSystem(population.measurements, sides, cover.centres, population.moving), []
    spans = np.linspace(0.4, 0.6 if settings.mask else 1, len(cover.centres) + 1)
    for index in range(len(cover.centres)):
        making = _size(index, population, system, cover, settings.head, workshop.model)
        sizes.append((yield from within(making, spans[index], spans[index + 1])))
    sizing, spans = Sizing(population, system, cover, tuple(sizes), settings, workshop), np.linspace(0.6, 1, len(spans))
    for index in range(len(sizes) if settings.mask else 0):
        sizing = yield from within(with_mask(sizing, index, settings.mask), spans[index], spans[index + 1])
    return sizing


def checked_tolerances(names: list[str], tolerances: Mapping[str, float]) -> Array:
    if not 1 <= len(names) <= MOST_MEASUREMENTS:
        raise InputError(f"Sizes need 1 to {MOST_MEASUREMENTS} measurements, not {len(names)}. Choose as many.")
    for name in names:
        if not 0 < tolerances.get(name, 0) < 1e6:
            raise InputError(f'"{name}" has no usable tolerance. Give it one above 0, in mm.')
    return np.array([tolerances[name] for name in names], float)


def with_mask(sizing: Sizing, index: int, settings: MaskSettings | None, points: Array | None = None) -> Work[Sizing]:
    """With one size's mask made anew. `points`, in its head's frame, replace the preset's seal line."""
    size, workshop, settings = sizing.sizes[index], sizing.workshop, settings or MaskSettings()
    yield Progress(0, f"Making the mask of {size.name}")
    faces = _animated(size, workshop, sizing.population)
    mask = yield from within(mask_for(faces, settings, workshop.seals[settings.seal], points), 0, 0.6)
    gaps = []
    for done, wearer in enumerate(_wearers(size, sizing)):
        yield Progress(0.6 + 0.4 * done / MOST_WEARERS, f"Trying on the mask of {size.name}")
        gaps.append(seal_gaps(mask.seal, faces, wearer))
    size = replace(size, mask=mask, gaps=np.percentile(np.concatenate(gaps), 95, 0).clip(0))
    sizes = (*sizing.sizes[:index], size, *sizing.sizes[index + 1 :])
    return replace(sizing, sizes=sizes, settings=replace(sizing.settings, mask=settings))


def _size(
    index: int, population: Population, system: SizeSystem, cover: Cover, chosen: str, model: FaceModel
) -> Work[Size]:
    name, centre, names = system.names[index], system.centres[index], [one.name for one in system.measurements]
    yield Progress(0, f"Solving the head of {name}")
    members, solver = np.flatnonzero(cover.given == index), HeadSolver(model, system.measurements)
    identity = yield from within(solver.identity(centre), 0, 0.2)
    heads = {"solved": Faces(model.template, model.shape(identity)[None])}
    offsets = length(((population.least + population.most) / 2 - centre) / system.tolerances)
    members = members if len(members) else np.argsort(offsets)[:1]  # all whom it holds have more room in another
    nearest = int(members[offsets[members].argmin()])
    if population.faces:
        typical = population.faces(nearest, False)
        mean, averaged = ProcrustesMean(typical), _some(members, MOST_AVERAGED)
        for done, person in enumerate(averaged):
            yield Progress(0.2 + 0.8 * done / len(averaged), f"Averaging the people of {name}")
            mean.add(population.faces(person, False))
        heads |= {"mean": mean.result(), "nearest": typical}
    solved = dict(zip([names[usable] for usable in solver.usable], solver.measured(identity).tolist(), strict=True))
    middle = dict(zip(names, centre.tolist(), strict=True))
    return Size(name, middle, members, heads, chosen, solved, population.names[nearest], identity)


def _animated(size: Size, workshop: Workshop, population: Population) -> Faces:
    """The size's head through the expressions. A mesh that the model lacks moves as its nearest member does."""
    head, model = size.heads[size.chosen], workshop.model
    shapes = model_faces(model, size.identity, workshop.cleared).shapes
    if not np.array_equal(head.template.quads, model.template.quads):
        if np.array_equal(head.template.quads, model.result_template.quads):
            shapes = own_offsets(model, shapes - shapes[0])
        elif population.faces:
            shapes = population.faces(population.names.index(size.nearest), True).shapes
    return Faces(head.template, head.shapes[0] + shapes - shapes[0])


def _wearers(size: Size, sizing: Sizing) -> Iterator[Faces]:
    """Some of the size's people. For a table's, simulated faces with their measurements."""
    population, model = sizing.population, sizing.workshop.model
    solver, rng = HeadSolver(model, population.measurements), np.random.default_rng(0)
    faces_of: Callable[[int, bool], Faces] | None = population.faces
    for person in _some(size.members, MOST_WEARERS):
        if faces_of:
            faces = faces_of(person, True)
            moved = length(faces.shapes - faces.shapes[0]).mean(1)
            yield Faces(faces.template, faces.shapes[np.unique([0, *np.argsort(-moved)[: MOST_SHAPES - 1]])])
        else:
            wanted = (population.least[person] + population.most[person]) / 2
            identity = solver.near(wanted, rng.standard_normal(model.identity_count))
            yield model_faces(model, identity, sizing.workshop.usual)


def _some(people: Array, most: int) -> list[int]:
    return np.sort(np.random.default_rng(0).permutation(people)[:most]).tolist()
