"""Bring registered meshes into one frame."""

from __future__ import annotations

import re

import numpy as np

from ..arrays import Array
from ..geometry.mesh import length, vertex_areas
from ..geometry.procrustes import motion_onto, procrustes, steady_motion_onto
from ..geometry.similarity import Similarity
from ..progress import Progress, Work
from .sources import Examples

SAMPLES = 1500  # vertices that the motions are found from
UNLIKE = 1.4  # sizes that differ from the usual by this factor cannot be in one unit
_NEUTRAL = re.compile(r"(?<![a-z])(neutral|neutre|rest|basis|ne)(?![a-z])", re.IGNORECASE)


def named_neutral(expressions: tuple[str, ...]) -> int | None:
    named = [index for index, name in enumerate(expressions) if _NEUTRAL.search(name)]
    return min(named, key=lambda index: len(expressions[index]), default=None)


def unlike_in_size(shapes: Array) -> bool:
    """Whether (..., points, 3) cannot all be in one unit."""
    sizes = length(shapes - shapes.mean(-2, keepdims=True)).mean(-1)
    return bool(np.abs(np.log(sizes / np.median(sizes))).max() > np.log(UNLIKE))


def neutral_of(examples: Examples) -> int:
    """The expression that is called so; failing that, the one nearest to all the others."""
    if (named := named_neutral(examples.expressions)) is not None:
        return named
    shapes = examples.shapes[:8, :, :: examples.shapes.shape[2] // SAMPLES + 1].astype(float)
    shapes = np.array([[motion_onto(shape, own[0], True)(shape) for shape in own] for own in shapes])
    return int(np.argmin([length(shapes - shapes[:, [index]]).mean() for index in range(shapes.shape[1])]))


def aligning_motions(examples: Examples, neutral: int) -> Work[tuple[list[list[Similarity]], bool]]:
    """Generalized Procrustes of the neutral faces, and each expression onto its person's by the parts that held still.

    Real size is part of identity and is kept, unless the meshes are at unlike scales. Also returns whether it was.
    """
    areas = vertex_areas(examples.mesh.points, examples.mesh.triangles)
    chosen = np.flatnonzero(areas > 0)
    chosen = chosen[:: len(chosen) // SAMPLES + 1]
    shapes, weights = examples.shapes[:, :, chosen].astype(float), np.sqrt(areas[chosen])
    scaled, motions = unlike_in_size(shapes), []
    for done, (own, motion) in enumerate(zip(shapes, procrustes(shapes[:, neutral], scaled, weights), strict=True)):
        yield Progress(done / len(shapes), "Aligning the shapes")
        motions.append([motion @ steady_motion_onto(shape, own[neutral], scaled, weights) for shape in own])
    return motions, not scaled


def aligned_tensor(shapes: Array, motions: list[list[Similarity]], frame: Similarity) -> Work[Array]:
    """(points, 3, people, expressions) in the frame."""
    tensor = np.empty((shapes.shape[2], 3, *shapes.shape[:2]), np.float32)
    for person, own in enumerate(motions):
        yield Progress(person / len(motions), "Aligning the shapes")
        moved = [(frame @ motion)(shape) for motion, shape in zip(own, shapes[person], strict=True)]
        tensor[:, :, person] = np.stack(moved, 2, dtype=np.float32)
    return tensor
