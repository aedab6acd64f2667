"""The frames of a take after registration, and the skin that they speak of."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..fitting.head import Head
from ..fitting.solving import KeySolver
from ..geometry.mesh import adjacency, averaging, edges_of, laplacian, vertex_areas
from ..geometry.solvers import factorized
from .follower import Registration
from .patch import Patch


@dataclass(frozen=True, eq=False)
class Registered:
    """The frames in which the face was found."""

    head: Head  # that they were registered to
    face: Array  # the vertices that they speak of
    quads: Array  # among which those lie
    frames: Mapping[int, Registration]
    count: int  # of all frames
    jitter: float  # mm; the most that noise can plausibly move the registered face


class TrackedSkin(Patch):
    def __init__(self, head: Head, registered: Registered) -> None:
        face = registered.face
        super().__init__(head, face, registered.quads)
        self.areas = vertex_areas(self.neutral, self.quads)
        on_face = head.template.regions["face"][face]
        self.solver = KeySolver(head.key_names, self.keys, np.sqrt(self.areas) * np.where(on_face, 1, 0.05))
        self._around = averaging(adjacency(edges_of(self.quads)[0], len(face)) + sparse.identity(len(face)))

    def well_seen(self, registration: Registration) -> Array:
        """From 0 to 1, fading out before the edge of what the scan shows."""
        return self.blurred(np.isfinite(registration.misfit) * 1.0, 8) ** 3

    def blurred(self, values: Array, passes: int) -> Array:
        for _ in range(passes):
            values = self._around @ values
        return values


def extended(head: Head, face: Array, shapes: Array) -> Array:
    """Offsets of the face, faded smoothly into the rest of the skin."""
    template = head.template
    if not len(shapes):
        return np.zeros((0, template.vertex_count, 3), np.float32)
    whole = np.zeros((template.vertex_count, 3 * len(shapes)))
    whole[face] = shapes.transpose(1, 0, 2).reshape(len(face), -1)
    rest = np.setdiff1d(np.flatnonzero(template.regions["skin"] & ~template.regions["ears"]), face)
    stretch = laplacian(template.edges, template.vertex_count)[rest]
    whole[rest] = factorized(stretch[:, rest] + 0.05 * sparse.identity(len(rest)))(-(stretch @ whole))
    whole[np.abs(whole) < 1e-3] = 0
    return np.ascontiguousarray(whole.reshape(len(whole), len(shapes), 3).transpose(1, 0, 2), np.float32)
