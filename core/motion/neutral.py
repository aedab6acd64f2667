"""The neutral face that a whole take suggests."""

from __future__ import annotations

import numpy as np

from ..fitting.head import Head
from ..fitting.rig import head_with
from ..geometry.mesh import length
from ..models.model import FaceModel
from ..progress import Progress, Work
from .calm import calmness
from .registered import Registered, TrackedSkin, extended

REST_FRAMES = 60  # that it is judged by, at most


def sharpened(registered: Registered) -> Work[None]:
    """Add to every frame, in place, the fine detail that the frames agree on but each alone took for noise."""
    surface, rows = TrackedSkin(registered.head, registered), list(registered.frames.values())
    total, trust = np.zeros((2, len(registered.face)))
    for row in rows[:: len(rows) // REST_FRAMES + 1]:
        share = surface.well_seen(row) * np.isfinite(row.misfit)
        total, trust = total + share * np.nan_to_num(row.misfit).clip(-1, 1), trust + share
    lift = (
        surface.blurred(total, 2)
        / (surface.blurred(trust, 2) + 2)
        * ~registered.head.template.regions["lids"][registered.face]
    )
    for place, row in enumerate(rows):
        if place % 40 == 0:
            yield Progress(place / len(rows), "Gathering detail")
        row.offsets[:] += lift[:, None] * surface.normals(surface.neutral + row.offsets)
        row.misfit[:] -= lift


def resting_head(model: FaceModel, registered: Registered, neutral_ends: bool, detailed: bool) -> Work[Head]:
    """With the neutral face that the whole take suggests; if `detailed`, with detail from every side that was seen."""
    yield Progress(0, "Finding the neutral face")
    head, known = registered.head, sorted(registered.frames)
    surface = TrackedSkin(head, registered)
    rows = [registered.frames[index] for index in (*known[: -1 : len(known) // REST_FRAMES + 1], known[-1])]
    ends = [registered.frames[index] for index in (0, registered.count - 1) if index in registered.frames]
    rows = ends if neutral_ends and ends else rows
    shapes = np.array([row.offsets for row in rows], np.float32)
    weights, calm = np.zeros((len(rows), len(head.keys))), np.ones(len(rows))
    rest = weights[0]
    if rows is not ends:
        on_face = surface.areas * head.template.regions["face"][registered.face]
        calm = calmness(shapes, on_face, [row.read for row in rows])
        projections = np.array([surface.solver.projected(shape) for shape in shapes], float)
        yield Progress(0.2, "Finding the neutral face")
        rest = surface.solver.rest(projections[calm > 0.7])
        yield Progress(0.4, "Finding the neutral face")
        at_rest = surface.solver.projected(surface.offsets(rest))
        weights = np.array([surface.solver.weights(projection - at_rest) for projection in projections])

    yield Progress(0.6, "Finding the neutral face")
    if not detailed:
        return head_with(model, head.identity, head.posed(rest))

    # Each vertex takes its detail from the frames that show it and move it least.
    yield Progress(0.7, "Finding the neutral face")
    reach = length(surface.keys)
    total, trust = np.zeros_like(surface.neutral), np.zeros(len(surface.neutral))
    for row, shape, own, its_calm in zip(rows, shapes, weights, calm, strict=True):
        share = (0.01 + surface.well_seen(row)) * (its_calm + 0.01) / (1 + own @ reach) ** 2
        total += share[:, None] * (shape - surface.offsets(rest + own))
        trust += share
    detail = extended(head, registered.face, (total / trust[:, None])[None])[0]
    yield Progress(0.9, "Finding the neutral face")
    return head_with(model, head.identity, head.posed(rest) + detail)
