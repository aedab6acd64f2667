"""Gather registered meshes, from files or from a scene, and check that a model can be learned from them."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..geometry.polygons import Mesh
from ..geometry.scan import Scan
from ..progress import Progress, Work
from .sources import Examples
from .topology import same_topology

NEUTRAL = "neutral"
_NAMED = 5  # the most meshes that a message lists
_MOST_TOPOLOGIES = 8  # with more, these are raw scans, and reading on would only fill the memory
_REGISTER = "Every mesh needs the same vertices in the same order, as 'facewright fit' writes them"


@dataclass(frozen=True)
class Entry:
    person: str
    expression: str
    label: str  # what messages call it: a file's path or an object's name
    read: Callable[[], Mesh]
    # For a repair, where it may be a cloud. Worker processes are sent the entries that have this.
    read_scan: Callable[[], Scan] | None = None

    def scan(self) -> Scan:
        if self.read_scan:
            return self.read_scan()
        mesh = self.read()
        return Scan.of(mesh.points, mesh.triangles)


@dataclass(frozen=True)
class Sources:
    """A set to learn from or to mend, of which nothing has been read yet."""

    name: str
    entries: Sequence[Entry]


def sources_of(examples: Examples) -> Sources:
    entries = [
        Entry(person, name, f"{person}/{name}", partial(_mesh_with, examples.mesh, shape))
        for person, own in zip(examples.people, examples.shapes, strict=True)
        for name, shape in zip(examples.expressions, own, strict=True)
    ]
    return Sources(examples.name, [replace(entries[0], read=lambda: examples.mesh), *entries[1:]])


def _mesh_with(mesh: Mesh, points: Array) -> Mesh:
    return replace(mesh, points=points.astype(float))


@dataclass(frozen=True)
class Grid:
    """People and expressions in order of first appearance, and the entries that there are."""

    people: tuple[str, ...]
    expressions: tuple[str, ...]
    entries: Mapping[tuple[str, str], Entry]  # by person and expression

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> Grid:
        """Expressions match whatever their case or Unicode form, and keep their first spelling."""
        spellings: dict[str, str] = {}
        cells: dict[tuple[str, str], Entry] = {}
        for entry in entries:
            folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", entry.expression).casefold())
            expression = spellings.setdefault(folded, unicodedata.normalize("NFC", entry.expression))
            if (first := cells.setdefault((entry.person, expression), entry)) is not entry:
                raise InputError(
                    f"{first.label} and {entry.label} are both the expression '{expression}' of {entry.person}. "
                    "Remove or rename one of them."
                )
        return cls(tuple(dict.fromkeys(person for person, _ in cells)), tuple(spellings.values()), cells)

    @property
    def cells(self) -> list[tuple[str, str]]:
        return [(person, expression) for person in self.people for expression in self.expressions]

    @property
    def missing(self) -> list[tuple[str, str]]:
        return [cell for cell in self.cells if cell not in self.entries]


def gather_steps(
    name: str, entries: Iterable[Entry], label_of: Callable[[str, str], str] = "{}/{}".format
) -> Work[Examples]:
    """Read every entry once. `label_of` gives the label that a missing person's expression would have."""
    grid = Grid.of(entries)
    _require_complete(name, grid, label_of)
    cells = grid.cells
    groups: list[_Group] = []
    shapes = np.empty(0)
    for index, cell in enumerate(cells):
        yield Progress(index / len(cells), "Reading meshes")
        entry = grid.entries[cell]
        mesh = entry.read()
        _join(groups, mesh, entry.label)
        if not index:
            shapes = _room_for(len(cells), mesh, entry.label)
        if len(groups) == 1:
            # Centred before rounding to single precision, so that a head far from the origin keeps its detail.
            shapes[index] = mesh.points - np.einsum("ij->j", mesh.points) / len(mesh.points)
    if len(groups) > 1:
        raise _minority(groups)
    shapes = shapes.reshape(len(grid.people), len(grid.expressions), -1, 3)
    return Examples(name, groups[0].mesh, grid.people, grid.expressions, shapes)


@dataclass(frozen=True)
class _Group:
    """Meshes of one topology."""

    mesh: Mesh
    labels: list[str]


def require_people(name: str, grid: Grid) -> None:
    if not grid.people:
        raise InputError(f"{name} holds no meshes. Add registered meshes of at least 2 people.")
    if len(grid.people) < 2:
        raise InputError(f"{name} holds only one person, {grid.people[0]}. Add meshes of at least one more.")


def _require_complete(name: str, grid: Grid, label_of: Callable[[str, str], str]) -> None:
    require_people(name, grid)
    if missing := [label_of(*cell) for cell in grid.missing]:
        raise InputError(
            f"{name} lacks {_listed(missing)}. Every person needs every expression, under the same name. "
            "Add what is missing, remove those people or expressions, or repair the set."
        )


def _room_for(count: int, mesh: Mesh, label: str) -> Array:
    try:
        return np.empty((count, len(mesh.points), 3), np.float32)
    except MemoryError as error:
        raise InputError(
            f"{count:,} meshes with the {len(mesh.points):,} vertices of {label} do not fit in memory. "
            "Use fewer or coarser meshes."
        ) from error


def _join(groups: list[_Group], mesh: Mesh, label: str) -> None:
    for group in groups:
        if same_topology(group.mesh, mesh):
            group.labels.append(label)
            return
    groups.append(_Group(mesh, [label]))
    if len(groups) > _MOST_TOPOLOGIES:
        raise _minority(groups)


def _minority(groups: list[_Group]) -> InputError:
    usual, *odd = sorted(groups, key=lambda group: -len(group.labels))
    if len(usual.labels) == 1 and len(odd) > 1:
        labels = [group.labels[0] for group in groups]
        return InputError(
            f"No two of {_listed(labels)} share their vertices and faces. {_REGISTER}; or repair the set."
        )
    have, need = len(odd[0].mesh.points), len(usual.mesh.points)
    others = usual.labels[0] if len(usual.labels) == 1 else f"{len(usual.labels):,} other meshes"
    cause = f"has other faces than {others}" if have == need else f"has {have:,} vertices, against {need:,} in {others}"
    first, *rest = (label for group in odd for label in group.labels)
    also = f" Also different: {_listed(rest)}." if rest else ""
    return InputError(f"{first} {cause}.{also} {_REGISTER}. Register again, or repair the set.")


def _listed(labels: Sequence[str]) -> str:
    return ", ".join(labels[:_NAMED]) + (f" and {len(labels) - _NAMED:,} more" if len(labels) > _NAMED else "")
