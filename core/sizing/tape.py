"""Take measurements on heads of one mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..errors import InputError
from ..geometry.mesh import interpolation, length, normalized
from ..geometry.paths import shortest_path
from ..models.model import FaceModel
from ..models.template import Template
from .headforms import outer_skin
from .measurements import Measurement

STEP = 2.0  # mm between the points of a path over the surface


class Tape:
    """Every measurement is the length of a polyline whose points are fixed blends of vertices.

    A path over the surface is found on `neutral` and then moves with the skin. Being shortest there, it is too long
    on another shape only to second order.
    """

    def __init__(self, measurements: Sequence[Measurement], template: Template, neutral: Array) -> None:
        lines = [_line(measurement, template, neutral) for measurement in measurements]
        self.matrix: sparse.csr_matrix = sparse.vstack(lines, "csr")  # from vertices to the lines' points
        self._ends = np.cumsum([line.shape[0] for line in lines])
        owner = np.searchsorted(self._ends, np.arange(self._ends[-1] - 1), "right")
        axes = [[one.kind not in ("x", "y", "z") or one.kind == axis for axis in "xyz"] for one in measurements]
        self._counted = np.array(axes)[owner] * ~np.isin(np.arange(len(owner)) + 1, self._ends)[:, None]
        self._sums = np.eye(len(lines))[owner]

    def points(self, shapes: Array) -> Array:
        """(shapes, points, 3) from (shapes, vertices, 3)."""
        used = np.unique(self.matrix.indices)
        return self.matrix[:, used].toarray() @ shapes[:, used]

    def lengths(self, points: Array) -> Array:
        """(..., measurements) from (..., points, 3)."""
        return length(np.diff(points, axis=-2) * self._counted) @ self._sums

    def slopes(self, points: Array, derivatives: Array) -> Array:
        """Of the lengths, (measurements, k), from those of the points, (points, 3, k)."""
        directions = normalized(np.diff(points, axis=0) * self._counted)
        return self._sums.T @ np.einsum("nd,ndk->nk", directions, np.diff(derivatives, axis=0))

    def lines(self, shape: Array) -> list[Array]:
        return np.split(self.matrix @ shape, self._ends[:-1])


def for_model(measurement: Measurement, model: FaceModel) -> Measurement:
    """With points that were picked on the model's own mesh moved to the mesh that carries it."""
    if not model.own or measurement.vertex_count != model.own.template.vertex_count:
        return measurement
    own, mean = model.own, model.shape()
    places = own.shape(mean, np.zeros(model.identity_count), model.weights(), 1, False)
    skin = np.unique(outer_skin(model.template))
    points = (
        point if isinstance(point, str) else int(skin[length(mean[skin] - places[point]).argmin()])
        for point in measurement.points
    )
    return replace(measurement, points=tuple(points), vertex_count=len(mean))


def obstacle_to(measurement: Measurement, template: Template) -> str:
    """Why it cannot be taken on this mesh, with the remedy; empty if it can."""
    name = measurement.name
    if not measurement.points:
        return f'"{name}" is no known measurement. Choose one that is, or define it by two points.'
    for point in measurement.points:
        if isinstance(point, str) and point not in template.landmarks:
            return f'"{name}" needs the landmark {point!r}, which this head lacks. Use another model or other points.'
        if not isinstance(point, str) and measurement.vertex_count != template.vertex_count:
            return f'"{name}" was picked on the mesh of another model. Pick it again on a head of this one.'
    return ""


def _line(measurement: Measurement, template: Template, neutral: Array) -> sparse.csr_matrix:
    if obstacle := obstacle_to(measurement, template):
        raise InputError(obstacle)
    stops = np.array([template.landmarks[point] if isinstance(point, str) else point for point in measurement.points])
    if measurement.kind != "surface":
        return interpolation(stops[:, None], np.ones((len(stops), 1)), len(neutral))
    skin = outer_skin(template)
    legs = [shortest_path(neutral, skin, start, end, STEP) for start, end in pairwise(stops)]
    if any(leg is None for leg in legs):
        raise InputError(f'No skin leads between the points of "{measurement.name}". Pick them on the outer skin.')
    return sparse.vstack(legs, "csr")
