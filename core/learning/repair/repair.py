"""The whole job (algorithm 1 of 7.1.2): an imperfect collection in, a complete and clean set out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...fitting.guide import Guide
from ...geometry.mesh import vertex_areas
from ...geometry.points import at_most
from ...progress import Progress, Work, within
from ..alignment import SAMPLES
from ..placing import placed, vertices_at
from .assembly import assembled
from .corrupt import label_corrupt, mark_covered_scans, rebuild, rescued
from .covers import covers_in
from .drift import drift_of
from .folds import unfolded
from .frames import rough_motions, steady_motions
from .gathering import Collection
from .items import Item, cells_of, sound, stacked
from .jitter import unjittered
from .labels import relabelled
from .lattice import Lattice
from .outcome import Repair
from .settings import RepairSettings
from .sliding import slid
from .stage import Stage
from .variation import Variation

FEWEST_TO_SLIDE = 4  # shapes. Fewer say too little about each other.


def repaired(
    collection: Collection,
    settings: RepairSettings,
    unit: str | None,
    landmarks: Mapping[str, Array] | None,
    guide: Guide,
) -> Work[Repair]:
    """Landmarks are points of `collection.mesh`."""
    grid = len(collection.people), len(collection.expressions)
    items, scaled = yield from within(_in_one_frame(collection), 0, 0.02)
    if settings.passes and not collection.raw:
        yield from within(_unjitter(items, collection.mesh.triangles), 0.02, 0.25)
    staging = _staged(items, collection, None if scaled or collection.raw else unit, landmarks, guide)
    stage = yield from within(staging, 0.25, 0.3)
    if settings.relabel:
        yield from within(_relabel(sound(items), stage, grid[1]), 0.3, 0.32)
    yield from within(_steady(sound(items), stage, scaled), 0.32, 0.34)
    if not collection.raw:
        whole = sound(items)
        covers = yield from within(covers_in(stacked(whole), cells_of(whole), stage.face, stage.lattice), 0.34, 0.37)
        for index, hidden in covers.items():
            whole[index].hidden = hidden
        if covers and settings.relabel:
            yield from within(_relabel(sound(items), stage, grid[1]), 0.37, 0.38)
    passes = yield from within(_slide(sound(items), stage, settings, grid), 0.38, 0.8)
    yield from within(_steady(sound(items), stage, scaled), 0.8, 0.82)
    notes = yield from within(_rebuild(items, collection, stage, settings), 0.82, 0.94)
    for done, item in enumerate(items):
        yield Progress(0.94 + 0.03 * done / len(items), "Unfolding the meshes")
        if item.slid:
            item.shape = unfolded(item.shape, stage.lattice)
    return (yield from within(assembled(items, collection, stage, passes, notes), 0.97, 1))


def _in_one_frame(collection: Collection) -> Work[tuple[list[Item], bool]]:
    areas = vertex_areas(collection.mesh.points, collection.mesh.triangles)
    chosen = at_most(np.flatnonzero(areas > 0), SAMPLES)
    pieces = [(piece, piece.points) for piece in collection.pieces if piece.points is not None]
    samples = np.stack([points[chosen] for _, points in pieces])
    motions, scaled = yield from rough_motions(samples, np.sqrt(areas[chosen]))
    items = []
    for (piece, points), motion in zip(pieces, motions, strict=True):
        yield Progress(1, "Aligning the shapes")
        items.append(Item(piece, piece.expression, motion(points).astype(np.float32), motion.inverse()))
    # The size of a head from a scan without a unit is a guess.
    return items, scaled or any(piece.registration and not piece.registration.unit.name for piece, _ in pieces)


def _unjitter(items: list[Item], triangles: Array) -> Work[None]:
    yield Progress(0, "Unfolding the meshes")
    shapes = stacked(items)
    smooth, levels = yield from unjittered(shapes, Lattice.of(shapes.mean(0), triangles))
    for index in np.flatnonzero(levels):
        items[index].shape, items[index].slid = smooth[index], True


def _staged(
    items: list[Item], collection: Collection, unit: str | None, landmarks: Mapping[str, Array] | None, guide: Guide
) -> Work[Stage]:
    """Bring the items to mm and upright, and add those for raw scans among registered meshes."""
    yield Progress(0, "Looking for the face")
    marks = vertices_at(landmarks or {}, collection.mesh, guide.model)
    mean = sum(item.shape.astype(float) for item in items) / np.array(len(items))
    placing = yield from within(placed(replace(collection.mesh, points=mean), marks, unit, guide), 0, 0.8)
    for item in items:
        yield Progress(0.8, "Aligning the shapes")
        item.move(placing.frame)
    stage = Stage.of(placing.frame(mean), collection.mesh.triangles, placing.carrier, guide)
    if collection.raw:
        for item in items:
            assert item.piece.registration
            item.unseen = ~item.piece.registration.seen
        yield from within(mark_covered_scans(items, stage), 0.9, 1)
    for piece in collection.pieces:
        if piece.points is None and piece.registration:
            yield Progress(0.9, "Aligning the shapes")
            shape, seen, back = stage.carried(piece.registration)
            items.append(Item(piece, piece.expression, shape, back, ~seen))
    return stage


def _relabel(items: list[Item], stage: Stage, count: int) -> Work[None]:
    cells = np.array([(item.piece.person, item.piece.expression) for item in items])
    labels = yield from relabelled(stacked(items, stage.samples), cells, count)
    for item, label in zip(items, labels, strict=True):
        item.expression = int(label)


def _steady(items: list[Item], stage: Stage, scaled: bool) -> Work[None]:
    shown = np.mean([np.broadcast_to(~item.unseen, stage.face.shape) for item in items], 0) > 0.5
    chosen = at_most(np.flatnonzero(shown & (stage.lattice.areas > 0)), SAMPLES)
    weights = np.sqrt(stage.lattice.areas[chosen])
    motions = yield from steady_motions(stacked(items, chosen), cells_of(items), scaled, weights)
    for item, motion in zip(items, motions, strict=True):
        yield Progress(1, "Aligning the shapes")
        item.move(motion)


def _slide(items: list[Item], stage: Stage, settings: RepairSettings, grid: tuple[int, int]) -> Work[int]:
    if not settings.passes or len(items) < FEWEST_TO_SLIDE:
        return 0
    shapes, cells, rows = stacked(items), cells_of(items), np.arange(len(items))
    drift = yield from within(drift_of(shapes, cells, stage.face, stage.lattice), 0, 0.03)
    labels, multilinear = cells[:, 1], settings.objective == "multilinear" and grid[1] > 1
    if multilinear:  # it needs the whole grid, in order
        variation = yield from within(Variation.of(shapes, cells, grid), 0.03, 0.04)
        shapes = np.stack([variation.expected(*cell) for cell in np.ndindex(grid)])
        rows, labels = cells @ [grid[1], 1], np.arange(len(shapes)) % grid[1]
        amounts, anchors = (np.bincount(rows, values, len(shapes)) for values in (drift.amounts, drift.anchors))
        drift = replace(drift, amounts=amounts, anchors=anchors)
    sliding = slid(shapes, labels, drift, stage.lattice, settings.passes, grid if multilinear else None)
    shapes, passes = yield from within(sliding, 0.04, 1)
    for item, row in zip(items, rows, strict=True):
        if drift.amounts[row]:
            item.shape, item.slid = shapes[row], True
    return passes


def _rebuild(items: list[Item], collection: Collection, stage: Stage, settings: RepairSettings) -> Work[list[str]]:
    """Rebuild the corrupt items, and add those for doubtful scans. Returns notes on the scans that were of no use."""
    corrupt, notes = [item for item in items if item.hidden is not None], []
    doubtful = [piece for piece in collection.pieces if piece.points is None and not piece.registration]
    if not corrupt and not doubtful:
        return []
    grid = len(collection.people), len(collection.expressions)
    variation = yield from within(Variation.of(stacked(sound(items)), cells_of(sound(items)), grid), 0, 0.05)
    if settings.relabel:
        yield from within(label_corrupt(items, variation, stage), 0.05, 0.1)
    marks = np.linspace(0.1, 1, len(corrupt) + len(doubtful) + 1)
    for done, item in enumerate(corrupt):
        yield from within(rebuild(item, variation, stage), marks[done], marks[done + 1])
    for done, piece in enumerate(doubtful, len(corrupt)):
        own = [item for item in items if item.piece.person == piece.person]
        free = sorted(set(range(grid[1])) - {item.expression for item in own})
        rescuing = rescued(piece, free if settings.relabel else [piece.expression], own, variation, stage)
        if found := (yield from within(rescuing, marks[done], marks[done + 1])):
            items.append(found)
        else:
            notes.append(f"Left out {piece.entry.label}: no face was found in it")
    return notes
