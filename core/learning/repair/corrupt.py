"""Decide which shapes are corrupt, find what each of them shows, and have it rebuilt."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...fitting.search import likely_faces
from ...geometry.scan import Scan
from ...geometry.similarity import Similarity
from ...models.template import FACE68
from ...progress import Progress, Work, within
from .gathering import Piece
from .items import Item, sound
from .labels import labels_of_partial
from .rebuilding import Clues, Rebuilt, fitted, settled, surface_of
from .stage import Stage
from .variation import Variation

COVERED = 0.04  # of the face: what a scan may lack, of the parts that most scans show
LEAST_MATCH = 0.2  # of the face must lie on a scan that no fit vouches for
MOST_GLANCES = 4
FITTED, CARRIED, GIVEN = 1.0, 2.0, 0.3  # mm that each kind of registration is off
_LABEL = "Rebuilding covered faces"


def mark_covered_scans(items: list[Item], stage: Stage) -> Work[None]:
    """Of a set of raw scans. A person or an expression that has no better keeps its least covered one."""
    usual = np.mean([~item.unseen for item in items], 0) > 0.5
    for done, item in enumerate(items):
        yield Progress(done / len(items), "Looking for covered faces")
        hidden = stage.lattice.blurred(1.0 * (usual & item.unseen), 4) > 0.4  # without specks and seams
        item.share_hidden = stage.share(hidden)
        if item.share_hidden > COVERED:
            item.hidden = stage.lattice.grown(hidden, 2)
    for item in sorted(items, key=lambda item: item.share_hidden):
        if not all(any(other.cell[mode] == item.cell[mode] for other in sound(items)) for mode in (0, 1)):
            item.hidden = None


def label_corrupt(items: list[Item], variation: Variation, stage: Stage) -> Work[None]:
    """Each takes one of the labels that its person's sound shapes have left free."""
    for person in sorted({item.piece.person for item in items if item.hidden is not None}):
        yield Progress(0, "Checking the labels")
        own = [item for item in items if item.piece.person == person]
        free = np.setdiff1d(np.arange(variation.weights.shape[1]), [item.expression for item in sound(own)])
        partial = [(item, ~(item.hidden | item.unseen)[stage.samples]) for item in own if item.hidden is not None]
        expected = np.tensordot(variation.weights[person, free], variation.shapes[:, stage.samples], 1)
        misses = np.zeros((len(partial), *expected.shape))
        for row, (item, seen) in zip(misses, partial, strict=True):
            shape = item.shape[stage.samples]
            row[:] = [Similarity.between(shape, other, seen + 1e-6)(shape) - other for other in expected]
        given = np.array([item.piece.expression for item, _ in partial])
        labels = labels_of_partial(misses, np.array([seen for _, seen in partial]), given, free)
        for (item, _), label in zip(partial, labels, strict=True):
            item.expression = int(label)


def rebuild(item: Item, variation: Variation, stage: Stage) -> Work[None]:
    assert item.hidden is not None
    yield Progress(0, _LABEL)
    piece, seen, surface, spread = item.piece, ~(item.hidden | item.unseen), None, GIVEN
    if piece.registration:
        scan = piece.entry.scan()
        yield Progress(0.1, _LABEL)
        surface = surface_of(scan, item.to_source.inverse(), item.shape[seen])
        spread = CARRIED if piece.points is None else FITTED
    yield Progress(0.2, _LABEL)
    clues = Clues(surface, item.shape, seen, spread)
    fitting = fitted(variation.expected(*item.cell), variation.modes(*item.cell), clues, stage.lattice)
    yield Progress(0.2, _LABEL)
    result = yield from within(settled((yield from within(fitting, 0.2, 0.7)), clues, stage.lattice), 0.7, 1)
    item.shape, item.back = result.shape.astype(np.float32), item.back @ result.pose
    item.rebuilt = "unregistered" if piece.points is None else "covered"
    item.share_hidden = stage.share(~seen if piece.points is None else item.hidden)


def rescued(piece: Piece, labels: list[int], own: list[Item], variation: Variation, stage: Stage) -> Work[Item | None]:
    """Rebuild a scan whose fit was doubtful, as one of `labels`; None if its person's face is nowhere in it."""
    yield Progress(0, _LABEL)
    scan, lattice = piece.entry.scan(), stage.lattice

    def tried(label: int, clues: Clues) -> Work[tuple[float, Rebuilt]]:
        cell = piece.person, label
        result = yield from within(fitted(variation.expected(*cell), variation.modes(*cell), clues, lattice), 0, 0)
        return stage.share(result.matched) + 0.01 * (label == piece.expression), result

    best, first = None, piece.expression if piece.expression in labels else labels[0]
    for place in _places(scan, own, stage):
        yield Progress(0, _LABEL)
        if place and (surface := surface_of(scan, place.inverse(), stage.mean[stage.face])):
            clues = Clues(surface, None, stage.face)
            score, result = yield from tried(first, clues)
            if score > (best[0] if best else LEAST_MATCH):
                best = score, result, place, first
    if not best:
        return None
    place = best[2] @ best[1].pose
    clues = Clues(surface_of(scan, place.inverse(), stage.mean[stage.face]), None, stage.face)
    best = best[0], Rebuilt(best[1].shape, Similarity.scaling(1), best[1].matched), place, first
    for label in labels:
        score, result = yield from tried(label, clues)
        if score > best[0]:
            best = score, result, place, label
    _, result, _, label = best
    near: Array = lattice.blurred(1.0 * result.matched, 6) > 0.6  # a cover crosses the face only in thin lines
    result = yield from settled(result, Clues(clues.surface, None, near), lattice)
    shape, back = result.shape.astype(np.float32), place @ result.pose
    return Item(piece, label, shape, back, ~near, "doubtful", stage.share(~near))


def _places(scan: Scan, own: list[Item], stage: Stage) -> Iterator[Similarity | None]:
    """From the set's frame to the scan: as in the person's other scans, or where the networks see a nose."""
    yield from (item.to_source for item in own[:2])
    marks = stage.carrier[stage.guide.model.template.vertices_of(FACE68)]
    found = []
    for glance in likely_faces(scan, stage.guide.networks, marks - marks[30], None):
        yield None  # a pause for breath
        found += [glance] if glance else []
    for glance in sorted(found, key=lambda glance: glance.uncertainty)[:MOST_GLANCES]:
        yield glance.frame @ Similarity(np.eye(3), 1.0, -marks[30])
