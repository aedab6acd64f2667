"""Fill the last gaps, and put the mended shapes back into their sources' coordinates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...geometry.mesh import length
from ...geometry.similarity import Similarity
from ...progress import Progress, Work, within
from ..alignment import named_neutral
from ..sources import Examples
from .compactness import combinations
from .filling import averaging_weights
from .folds import unfolded
from .gathering import Collection
from .items import Item, cells_of, stacked
from .outcome import Mending, Repair
from .stage import Stage
from .variation import Variation

_LABEL = "Filling in missing shapes"


def assembled(items: list[Item], collection: Collection, stage: Stage, passes: int, notes: list[str]) -> Work[Repair]:
    """A person or an expression without any usable shape is left out."""
    yield Progress(0, _LABEL)
    grid, cells = (len(collection.people), len(collection.expressions)), cells_of(items)
    people, expressions = (np.unique(column).tolist() for column in cells.T)
    names = tuple(collection.people[row] for row in people), tuple(collection.expressions[row] for row in expressions)
    lost = [name for name in collection.people if name not in names[0]]
    lost += [name for name in collection.expressions if name not in names[1]]
    notes = [*collection.unreadable, *notes, *(f'Left out "{name}", which has no usable scan' for name in lost)]

    variation = yield from within(Variation.of(stacked(items), cells, grid), 0, 0.5)
    by_cell, neutral = {item.cell: item for item in items}, named_neutral(collection.expressions)
    shapes = np.empty((len(people), len(expressions), *stage.mean.shape), np.float32)
    # The shapes that are learned from keep their unit. A raw scan among registered meshes may have another.
    scales = [item.back.scale for item in items if item.piece.points is not None]
    placements, mendings = {}, []
    for row, person in enumerate(people):
        own = [item for item in items if item.piece.person == person]
        host = min(own, key=lambda item: (item.piece.points is None, item.expression != neutral))
        for column, expression in enumerate(expressions):
            yield Progress(0.5 + 0.3 * row / len(people), _LABEL)
            item, key = by_cell.get((person, expression)), (names[0][row], names[1][column])
            placed = item or host
            scale = placed.back.scale if placed.piece.points is not None else float(np.median(scales))
            shape = item.shape if item else variation.expected(person, expression)
            if not item and host.slid:
                shape = unfolded(shape, stage.lattice)
            centre = shape.mean(0, dtype=float)
            shapes[row, column] = scale * (shape - centre)
            placements[key] = placed.to_source @ Similarity(np.eye(3), 1 / scale, centre)
            mendings.append(_mending(key, item, collection))
    mended = Examples(collection.name, collection.mesh, *names, shapes)
    given = yield from within(_as_given(items, grid, people, expressions), 0.8, 1)
    return Repair(mended, replace(mended, shapes=given), placements, tuple(mendings), passes, tuple(notes))


def _mending(key: tuple[str, str], item: Item | None, collection: Collection) -> Mending:
    if not item:
        return Mending(*key)
    piece, slid = item.piece, 0.0
    if item.slid and not item.rebuilt and piece.points is not None:
        slid = float(length(item.back.inverse()(piece.points) - item.shape).mean())
    labelled, hidden = collection.expressions[piece.expression], item.share_hidden if item.rebuilt else 0.0
    return Mending(*key, piece.entry.label, labelled, piece.registration is not None, item.rebuilt, hidden, slid)


def _as_given(items: list[Item], grid: tuple[int, int], people: list[int], expressions: list[int]) -> Work[Array]:
    """The registered shapes under their own labels, and the averaging scheme for the rest."""
    known = [(item, item.piece.points) for item in items if item.piece.points is not None]
    sources = np.empty((len(known), *items[0].shape.shape), np.float32)
    for source, (item, points) in zip(sources, known, strict=True):
        yield Progress(0, _LABEL)
        source[:] = item.back.inverse()(points)
    cells = np.array([(item.piece.person, item.piece.expression) for item, _ in known])
    scales = np.full(grid, np.median([item.back.scale for item, _ in known]))
    scales[cells[:, 0], cells[:, 1]] = [item.back.scale for item, _ in known]
    weights = (averaging_weights(cells, grid) * scales[..., None])[np.ix_(people, expressions)].reshape(-1, len(known))
    shapes = np.empty((len(weights), *sources.shape[1:]), np.float32)
    for index, shape in enumerate(combinations(weights, sources)):
        yield Progress(index / len(shapes), _LABEL)
        shapes[index] = shape - shape.mean(0)
    return shapes.reshape(len(people), len(expressions), -1, 3)
