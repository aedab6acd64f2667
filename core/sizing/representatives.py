"""A head for each size (thesis 8.4)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..geometry.procrustes import motion_onto
from ..models.model import BOX, FaceModel
from ..progress import Progress, Work
from .measurements import Measurement
from .population import Faces
from .tape import Tape, for_model, obstacle_to

# A measurement's error against one standard deviation of identity, in mm. The first is all but exact; the later ones
# give way where the measurements contradict each other.
GIVES = (0.03, 0.3, 1.0, 3.0, 10.0, 100.0)
MOST_ODDNESS = 7.0  # standard deviations that a solved face may lie from the mean


class HeadSolver:
    """The model's likeliest face among those with given measurements."""

    def __init__(self, model: FaceModel, measurements: Sequence[Measurement]) -> None:
        carried = [for_model(measurement, model) for measurement in measurements]
        self.usable = np.flatnonzero([not obstacle_to(measurement, model.template) for measurement in carried])
        self._model, self._measurements = model, [carried[index] for index in self.usable]

    def identity(self, wanted: Array) -> Work[Array]:
        """`wanted` has every measurement, of which the usable ones count."""
        identity = start = np.zeros(self._model.identity_count)
        for give in GIVES if len(self.usable) else ():
            identity = start
            for _ in range(6):  # paths over the surface are found again on the solved face
                yield Progress(0, "Solving a head")
                shape = self._model.shape(identity)
                tape = Tape(self._measurements, self._model.template, shape)
                if np.abs(tape.lengths(tape.matrix @ shape) - wanted[self.usable]).max() < 0.1:
                    break
                identity = self._solved(tape, wanted[self.usable], start, give)
                if np.linalg.norm(identity) > 2 * MOST_ODDNESS:
                    break
            if np.linalg.norm(identity) < MOST_ODDNESS:
                return identity
        return identity * MOST_ODDNESS / max(float(np.linalg.norm(identity)), MOST_ODDNESS)

    def near(self, wanted: Array, start: Array) -> Array:
        """The face nearest to `start` with about these measurements."""
        return self._solved(self._tape, wanted[self.usable], start, 1.0).clip(-BOX, BOX) if len(self.usable) else start

    @cached_property
    def _tape(self) -> Tape:
        return Tape(self._measurements, self._model.template, self._model.shape())

    def measured(self, identity: Array) -> Array:
        """The usable measurements."""
        if not len(self.usable):
            return np.zeros(0)
        shape = self._model.shape(identity)
        tape = Tape(self._measurements, self._model.template, shape)
        return tape.lengths(tape.matrix @ shape)

    def _solved(self, tape: Tape, wanted: Array, start: Array, give: float) -> Array:
        model, rest, identity = self._model, self._model.weights(), start
        space = model.cage.at(tape.matrix @ model.stencil)
        for _ in range(4):
            points = space.shape(identity, rest)
            slopes = tape.slopes(points, space.derivatives(identity, rest)[0])
            needed = wanted - tape.lengths(points) + slopes @ (identity - start)
            identity = start + slopes.T @ np.linalg.solve(slopes @ slopes.T + give**2 * np.eye(len(wanted)), needed)
        return identity


class ProcrustesMean:
    """Of faces at rest, each turned and moved onto a typical one, but not scaled."""

    def __init__(self, typical: Faces) -> None:
        self._typical, self._total, self._count = typical, np.zeros(typical.shapes[0].shape), 0

    def add(self, faces: Faces) -> None:
        face, shape = faces.template.regions["face"], faces.shapes[0]
        self._total += motion_onto(shape[face], self._typical.shapes[0][face], scaled=False)(shape)
        self._count += 1

    def result(self) -> Faces:
        return Faces(self._typical.template, self._total[None] / self._count)
