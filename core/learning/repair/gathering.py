"""Gather whatever there is of a set: registered meshes, raw scans, and gaps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...errors import FileError, InputError
from ...geometry.polygons import Mesh
from ...geometry.similarity import Similarity
from ...models.template import Template
from ...progress import Progress, Work, within
from ..examples import Entry, Grid, require_people
from ..topology import same_topology
from .registration import Registration

SHARED = 1 / 3  # of the meshes must have one topology for it to be the set's
# For each entry its registration, None if that is doubtful, or the error if it cannot be read.
Register = Callable[[Sequence[Entry]], Work[list[Registration | FileError | None]]]


@dataclass(frozen=True, eq=False)
class Piece:
    """One file or object of the set."""

    entry: Entry
    person: int
    expression: int  # as labelled
    points: Array | None = None  # in the set's topology, if it has them
    placement: Similarity | None = None  # from those to the file's coordinates
    registration: Registration | None = None  # of a raw scan


@dataclass(frozen=True, eq=False)
class Collection:
    name: str
    mesh: Mesh
    people: tuple[str, ...]
    expressions: tuple[str, ...]
    pieces: tuple[Piece, ...]
    raw: bool  # whether the topology is the built-in head's, because the meshes share none
    unreadable: tuple[str, ...]  # messages


def collected(name: str, entries: Iterable[Entry], register: Register, template: Template) -> Work[Collection]:
    grid = Grid.of(entries)
    require_people(name, grid)
    pieces = [
        Piece(grid.entries[cell], *divmod(index, len(grid.expressions)))
        for index, cell in enumerate(grid.cells)
        if cell in grid.entries
    ]
    mesh, pieces = yield from within(_with_shared_topology(pieces), 0, 0.1)
    scans, unreadable = [piece for piece in pieces if piece.points is None], []
    outcomes = yield from within(register([piece.entry for piece in scans]), 0.1, 1)
    for piece, outcome in zip(scans, outcomes, strict=True):
        if isinstance(outcome, FileError):
            unreadable.append(str(outcome))
            pieces.remove(piece)
        else:
            pieces[pieces.index(piece)] = replace(piece, registration=outcome)
    raw = mesh is None
    if raw:
        pieces = _on_builtin_head(pieces)
    if len({piece.person for piece in pieces if piece.points is not None}) < 2:
        raise InputError(
            f"The meshes in {name} share no topology, and a face was found for fewer than 2 people. "
            f"{''.join(f'{message} ' for message in unreadable[:1])}Try 'facewright fit' on a scan to see why."
        )
    first = next(piece.points for piece in pieces if piece.points is not None)
    mesh = mesh or Mesh(first.astype(float), template.quads, template.uvs, template.quad_uvs)
    return Collection(name, mesh, grid.people, grid.expressions, tuple(pieces), raw, tuple(unreadable))


def _with_shared_topology(pieces: list[Piece]) -> Work[tuple[Mesh | None, list[Piece]]]:
    """The first mesh of the commonest topology, and the pieces with points where they have it."""
    firsts: dict[int, int] = {}  # by vertex count. A mesh is kept only once that recurs, as raw scans are large.
    groups: list[dict[int, Piece]] = []
    meshes: list[Mesh] = []

    def join(index: int, mesh: Mesh) -> None:
        group = next((group for group, known in enumerate(meshes) if same_topology(known, mesh)), len(meshes))
        if group == len(meshes):
            meshes.append(mesh)
            groups.append({})
        centre = mesh.points.mean(0)  # taken out before rounding to single precision
        points, placement = (mesh.points - centre).astype(np.float32), Similarity(np.eye(3), 1.0, centre)
        groups[group][index] = replace(pieces[index], points=points, placement=placement)

    counts: Counter[int] = Counter()
    for index, piece in enumerate(pieces):
        yield Progress(index / len(pieces), "Reading meshes")
        with suppress(FileError, InputError):  # such as a point cloud, which is then read as a scan
            mesh = piece.entry.read()
            first = firsts.setdefault(len(mesh.points), index)
            counts[first] += 1
            if counts[first] == 2:
                join(first, pieces[first].entry.read())
            if counts[first] > 1:
                join(index, mesh)
    shared = max(groups, key=len, default={})
    if len(shared) < SHARED * len(pieces) or len({piece.person for piece in shared.values()}) < 2:
        return None, pieces
    return meshes[groups.index(shared)], [shared.get(index, piece) for index, piece in enumerate(pieces)]


def _on_builtin_head(pieces: list[Piece]) -> list[Piece]:
    """The registrations as the pieces' points, all in the unit that most scans have."""
    units = Counter(
        piece.registration.unit.millimetres for piece in pieces if piece.registration and piece.registration.unit.name
    )
    to_mm = Similarity.scaling(max(units, key=lambda size: units[size], default=1.0))
    return [
        replace(piece, points=found.vertices / np.float32(to_mm.scale), placement=found.placement @ to_mm)
        if (found := piece.registration)
        else piece
        for piece in pieces
    ]
