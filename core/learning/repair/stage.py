"""What the set's mesh means: its size in mm, where the face is on it, and how the built-in head lies on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...fitting.guide import Guide
from ...geometry.mesh import interpolation, length, vertex_normals
from ...geometry.points import at_most, tree_of
from ...geometry.similarity import Similarity
from ..alignment import SAMPLES
from .lattice import Lattice
from .registration import Registration

NORMAL_REACH = 3.0  # mm that a match may go out of its way for a normal that agrees


@dataclass(frozen=True, eq=False)
class Stage:
    lattice: Lattice
    mean: Array
    carrier: Array  # the built-in head on the mean
    nearest: Array  # for each vertex, the carrier's nearest few
    face: Array  # flags
    samples: Array  # some vertices of the face
    guide: Guide

    @classmethod
    def of(cls, mean: Array, triangles: Array, carrier: Array, guide: Guide) -> Stage:
        template, lattice = guide.model.template, Lattice.of(mean, triangles)
        ours = np.c_[mean, NORMAL_REACH * vertex_normals(mean, triangles)]
        theirs = np.c_[carrier, NORMAL_REACH * vertex_normals(carrier, template.quads)]
        if np.median(tree_of(theirs).query(ours[::10])[0]) > 1.4 * NORMAL_REACH:  # the mesh is inside out
            ours[:, 3:] *= -1
        nearest = tree_of(theirs).query(ours, 3)[1]
        face = template.regions["face"][nearest[:, 0]] & (length(carrier[nearest[:, 0]] - mean) < 6)
        face &= lattice.areas > 0
        return cls(lattice, mean, carrier, nearest, face, at_most(np.flatnonzero(face), SAMPLES), guide)

    def share(self, flags: Array) -> float:
        """Of the face's area."""
        return float(self.lattice.areas[flags & self.face].sum() / self.lattice.areas[self.face].sum())

    def carried(self, registration: Registration) -> tuple[Array, Array, Similarity]:
        """A rough shape of the set's mesh from a fit of the built-in head, what it shows, and the way to its scan."""
        face = self.guide.model.template.regions["face"]
        motion = Similarity.between(registration.vertices[face], self.carrier[face])
        mixing = interpolation(self.nearest, np.full(self.nearest.shape, 1 / 3), len(self.carrier))
        shape = self.mean + mixing @ (motion(registration.vertices) - self.carrier)
        seen = registration.seen[self.nearest].sum(1) >= 2
        return shape.astype(np.float32), seen, registration.placement @ motion.inverse()
