"""Find the parts of registered meshes that are not the face: where a registration climbed onto a hand or hair."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...geometry.mesh import dot, length, vertex_normals
from ...geometry.points import tree_of
from ...progress import Progress, Work, within
from ..tensors import leading
from .compactness import FLOOR, combinations, shape_gram, unexplained
from .lattice import Lattice

LEAST_HEIGHT, LEAST_AREA = 4.0, 300.0  # mm and mm²
DEVIATIONS = 6.0  # times what is usual at that vertex
FOREIGN = 8.0  # likewise, for what no mixture of the other shapes explains
MARGIN = 10.0  # mm
MOST_SUSPECTS = 0.4  # of an expression's shapes
MOST_ROUNDS, MOST_AXES = 4, 200
_LABEL = "Looking for covered faces"


def covers_in(shapes: Array, cells: Array, face: Array, lattice: Lattice) -> Work[dict[int, Array]]:
    """For each shape that has any, flags for the covered vertices. `cells` has rows of person and expression.

    Suspects are judged by the others alone, since two hands in one place would explain each other. Those that are
    cleared join the judges, who at first are only the plainest shapes.
    """
    suspects = yield from within(_suspects(shapes, cells, face, lattice), 0, 0.1)
    covers: dict[int, Array] = {}
    for done in range(MOST_ROUNDS):
        if not suspects or len(shapes) - len(suspects) < 4:
            break
        judging = _judged(shapes, suspects, face, lattice)
        covers, unclear = yield from within(judging, 1 - 0.9 / 2**done, 1 - 0.45 / 2**done)
        if unclear == suspects:
            break
        suspects = unclear
    return covers


def _judged(
    shapes: Array, suspects: list[int], face: Array, lattice: Lattice
) -> Work[tuple[dict[int, Array], list[int]]]:
    """The covers, and the suspects that are not cleared, which include those."""
    unclear: list[int] = []
    sound, squares = np.delete(shapes, suspects, 0), np.zeros(len(face))
    mean, chosen, covers = sound.mean(0), np.flatnonzero(face)[:: face.sum() // 800 + 1], {}
    normals = vertex_normals(mean, lattice.triangles)
    for miss in combinations(unexplained((yield from within(shape_gram(sound, _LABEL), 0, 0.1)), FLOOR), sound):
        yield Progress(0.1, _LABEL)
        squares += (3 * dot(miss, normals) ** 2 + dot(miss, miss)) / (6 * len(sound))
    usual = np.sqrt(lattice.blurred(squares, 4)) + 0.05
    outwards = np.sign(normals[face, 2].sum())
    basis = (sound[:, chosen] - mean[chosen]).reshape(len(sound), -1)
    axes = leading((basis @ basis.T).astype(float), MOST_AXES)[1].T.astype(np.float32)
    basis = axes @ basis
    plain = basis @ basis.T + FLOOR * len(chosen) * np.eye(len(basis))
    for done, index in enumerate(suspects):
        # A jaw that drops further than anyone's is odd, but the others' movements can make it. They cannot make a hand.
        own = (shapes[index] - mean)[chosen].ravel()
        left = outwards * dot((own - np.linalg.solve(plain, basis @ own) @ basis).reshape(-1, 3), normals[chosen])
        foreign = np.abs(left) > FOREIGN * usual[chosen]
        yield Progress(0.2 + 0.8 * done / len(suspects), _LABEL)
        if foreign.mean() * lattice.areas[face].sum() < LEAST_AREA:
            continue
        unclear.append(index)
        # A hand on the mouth passes in part for a pout, until the face is predicted from well outside it.
        raised = chosen[left > min(FOREIGN / 2, (left / usual[chosen]).max() / 2) * usual[chosen]]
        for _ in range(3):
            shunned = tree_of(mean[raised]).query(mean[chosen])[0] < MARGIN
            shunned &= shunned.mean() < 0.7
            yield Progress(0.2 + 0.8 * done / len(suspects), _LABEL)
            shares = _robust_shares(basis[:, ~shunned.repeat(3)], (shapes[index] - mean)[chosen[~shunned]]) @ axes
            predicted = mean * (1 - shares.sum()) + np.tensordot(shares, sound, 1)
            offsets = shapes[index] - predicted
            heights = outwards * dot(offsets, vertex_normals(predicted, lattice.triangles))
            unusual = max(np.median(np.abs(heights / usual)[face]) / 0.67, 1)
            limit = np.maximum(DEVIATIONS * usual * unusual, LEAST_HEIGHT)
            raised = np.flatnonzero((heights > 0.6 * limit) & face)
            if lattice.areas[raised].sum() < LEAST_AREA:
                break
        if lattice.areas[(heights > limit) & face].sum() > LEAST_AREA:
            covers[index] = lattice.grown((length(offsets) > limit / 2) & lattice.grown(heights > limit, 16), 4)
    return covers, unclear


def _robust_shares(basis: Array, offsets: Array) -> Array:
    """Ridge regression that trusts ever less the vertices that it misses."""
    trust = np.ones(len(offsets), np.float32)
    for reach in (4, 3, 2, 2, 2):
        weighted = basis * trust.repeat(3)
        system = weighted @ basis.T + 10 * FLOOR * trust.sum() * np.eye(len(basis))
        shares = np.linalg.solve(system, weighted @ offsets.ravel()).astype(np.float32)
        left = offsets - (shares @ basis).reshape(-1, 3)
        squares = dot(left, left)
        trust = 1 / (1 + squares / (reach**2 * np.median(squares) + 1)) ** 2
    return shares


def _suspects(shapes: Array, cells: Array, face: Array, lattice: Lattice) -> Work[list[int]]:
    """Those that stand furthest off the sum of their person and their expression, found by median polish."""
    chosen = np.flatnonzero(face)[:: face.sum() // 1500 + 1]
    mean = shapes.mean(0)
    heights = dot(shapes[:, chosen] - mean[chosen], vertex_normals(mean, lattice.triangles)[chosen])
    for done, column in enumerate((*cells.T[::-1], *cells.T[::-1])):
        for group in np.flatnonzero(np.bincount(column) > 1):
            yield Progress(done / 4, _LABEL)
            heights[column == group] -= np.median(heights[column == group], 0)
    limit = np.maximum(4 * np.median(np.abs(heights), 0), LEAST_HEIGHT / 2)
    areas = (np.abs(heights) > limit) @ lattice.areas[chosen] * face.sum() / len(chosen)
    order = np.argsort(-np.maximum(np.abs(heights) - limit, 0) @ lattice.areas[chosen])
    # Every expression keeps its judges, and so does every person who has several shapes.
    people, expressions = (np.bincount(column) for column in cells.T)
    people, expressions, suspects = np.maximum(people // 2, 1), (MOST_SUSPECTS * expressions).astype(int), []
    for index in order[areas[order] > LEAST_AREA / 2]:
        person, expression = cells[index]
        if people[person] and expressions[expression]:
            people[person], expressions[expression] = people[person] - 1, expressions[expression] - 1
            suspects.append(int(index))
    return suspects
