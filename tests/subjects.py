"""Simulated people whose true shape is known, scanned and placed anywhere."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from facewright.core.api import Scan
from facewright.core.formats.model import builtin_model
from facewright.core.geometry.mesh import length
from facewright.core.geometry.similarity import Similarity
from facewright.core.models.simulation import range_scan, simulated_head
from facewright.core.models.template import FACE68


@dataclass
class Subject:
    vertices: np.ndarray  # mm, upright
    placement: Similarity  # to the scan's coordinates
    scan: Scan

    def landmark(self, name):
        return self.placement(self.vertices[builtin_model().template.landmarks[name]])

    def landmark_error(self, vertices):
        """Mean over nose, eyes and mouth, in mm."""
        inner = builtin_model().template.vertices_of(FACE68[27:])
        return length(self.placement.inverse()(vertices[inner]) - self.vertices[inner]).mean()


def anywhere(seed, scale):
    rng = np.random.default_rng(seed)
    return Similarity(Rotation.from_quat(rng.normal(size=4)).as_matrix(), scale, scale * rng.uniform(-500, 500, 3))


def subject(seed, scale=1.0, spacing=1.2, noise=0.05, extra=None, **expression):
    """`extra` makes a further mesh from the head's vertices, for the scanner to see as well."""
    model = builtin_model()
    head = simulated_head(model, seed, model.weights(**expression))
    vertices, triangles = head, model.template.triangles
    if extra:
        more, faces = extra(head)
        vertices, triangles = np.r_[head, more], np.r_[triangles, faces + len(head)]
    scan, placement = range_scan(vertices, triangles, spacing, noise, seed), anywhere(seed, scale)
    return Subject(head, placement, Scan.of(placement(scan.points), scan.triangles))


def ellipsoid(centre, radii):
    u, v = np.mgrid[0 : np.pi : 40j, 0 : 2 * np.pi : 60j]
    points = np.stack([np.sin(u) * np.cos(v), np.sin(u) * np.sin(v), np.cos(u)], 2).reshape(-1, 3)
    grid = np.arange(2400).reshape(40, 60)
    a, b, c, d = grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]
    return centre + points * radii, np.stack([a, b, c, a, c, d], 2).reshape(-1, 3)
