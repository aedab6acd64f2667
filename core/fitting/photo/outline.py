"""Which point of the model each landmark shows. The far side of a turned jaw shows the cheek's outline."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...geometry.mesh import interpolation, length, normalized
from ...models.model import FaceModel
from ...models.space import ShapeSpace
from ...models.template import FACE68
from .camera import Camera
from .spaces import selection, space_at

JAW = FACE68[:17]
SLIDING = JAW[:8] + JAW[9:]  # the chin stays
COARSE = 5.0  # mm; a model's own vertex that is further from the carrier's landmark stands for it only roughly
INNERMOST = 0.55  # of a landmark's distance from the midline: nose and lips are no part of the outline


class Anchors:
    """Holds every point that a landmark might show. A choice of them has one row for each landmark."""

    def __init__(self, model: FaceModel, names: Sequence[str]) -> None:
        template, count = model.template, len(names)
        self.on_jaw = np.isin(names, SLIDING)
        mean, carrier = model.shape(), template.vertices_of((*names, *JAW))
        skin = template.regions["skin"] & ~template.regions["never_visible"] & ~template.regions["ears"]
        edges = template.edges[skin[template.edges].all(1)]
        paths = [_across_cheek(mean, edges, vertex) for vertex in carrier[:count][self.on_jaw]]
        rows = sparse.vstack([selection(carrier, len(mean)), *paths], "csr")
        self._space = space_at(model, model.result_template.vertices_of(tuple(names)), rows)

        self.pinned = np.arange(count)  # the mesh's own landmarks
        points = self._space.shape(np.zeros(model.identity_count), model.weights())
        self._usual = self.pinned + count * (length(points[:count] - points[count : 2 * count]) > COARSE)
        self._jaw = 2 * count + np.arange(len(JAW))
        self._places = [JAW.index(name) for name in names if name in SLIDING]
        ends = np.cumsum([2 * count + len(JAW), *(path.shape[0] for path in paths)])
        self._paths = [np.r_[self._jaw[place], ends[k] : ends[k + 1]] for k, place in enumerate(self._places)]
        self.mean = points[self._usual]

    def space(self, choice: Array) -> ShapeSpace:
        count = int(max([self._jaw[-1], *(path.max() for path in self._paths)])) + 1
        return self._space.at(selection(choice, count))

    def outlined(self, camera: Camera, identity: Array, expression: Array) -> tuple[Array, Array]:
        """The choice with each jaw point furthest out at its height, and the outline's direction in the image."""
        pixels = camera.project(self._space.shape(identity, expression))
        choice, along = self._usual.copy(), np.tile([1.0, 0.0], (len(self._usual), 1))
        line = pixels[self._jaw]
        for _ in range(2):  # the direction is that of the outline, which depends on the choice
            tangents = normalized(np.gradient(line, axis=0))
            for row, place, path in zip(np.flatnonzero(self.on_jaw), self._places, self._paths, strict=True):
                outward = tangents[place] @ [[0, 1], [-1, 0]]
                choice[row], along[row] = path[(pixels[path] @ outward).argmax()], tangents[place]
            if len(self._places) < len(SLIDING):
                break
            line[self._places] = pixels[choice[self.on_jaw]]
        return choice, along


def _across_cheek(shape: Array, edges: Array, vertex: int) -> sparse.csr_matrix:
    """Where the level plane through the vertex cuts the skin's edges, from there forwards."""
    x, y, z = shape[vertex]
    heights = shape[edges, 1] - y
    cut = heights[:, 0] * heights[:, 1] < 0
    shares = abs(heights[cut, ::-1]) / abs(heights[cut]).sum(1, keepdims=True)
    points = interpolation(edges[cut], shares, len(shape))
    where = points @ shape
    return points[(where[:, 0] / x > INNERMOST) & (where[:, 2] > z)]
