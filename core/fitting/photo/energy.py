"""What a fit to a photograph minimizes. The unknowns are a change of the camera, then identity and expression."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...geometry.mesh import dot
from ...models.space import ShapeSpace
from .camera import UNKNOWNS, Camera
from .normals import NormalPrior
from .priors import lens_rows

FREEDOM = 6.0  # degrees, of Student's distribution of a landmark's error


@dataclass(frozen=True, eq=False)
class Estimate:
    camera: Camera
    identity: Array
    expression: Array

    @property
    def weights(self) -> Array:
        return np.r_[self.identity, self.expression]

    def moved(self, step: Array) -> Estimate:
        identity, expression = np.split(self.weights + step[UNKNOWNS:], [len(self.identity)])
        return Estimate(self.camera.moved(step[:UNKNOWNS]), identity, expression)


@dataclass(frozen=True, eq=False)
class Energy:
    """Half the poster's |v' - f|² + λ g, and with a `prior` also what makes it a posterior's negative logarithm."""

    space: ShapeSpace  # a point for each landmark
    pixels: Array
    gauges: Array  # (landmarks, 2, 2): from a miss in pixels to standard deviations
    normals: NormalPrior | None = None
    stiffness: float = 0.0  # λ
    prior: tuple[Array, Array] | None = None  # from `face_prior`

    def projected(self, state: Estimate) -> Array:
        return state.camera.project(self.space.shape(state.identity, state.expression))

    def scores(self, state: Estimate) -> Array:
        """Each landmark's miss in standard deviations, (landmarks, 2)."""
        return (self.gauges @ (self.projected(state) - self.pixels)[:, :, None])[:, :, 0]

    def __call__(self, state: Estimate) -> float:
        squares = (self.scores(state) ** 2).sum(1)
        total = FREEDOM * np.log1p(squares / FREEDOM).sum() if self.prior else squares.sum()
        if self.prior:
            total += state.weights @ (self.prior[0] @ state.weights - 2 * self.prior[1])
            total += (lens_rows(state.camera)[0] ** 2).sum()
        if self.normals:
            total += self.stiffness * (self.normals.residuals(state.identity, state.expression) ** 2).sum()
        return float(total) / 2

    def linearized(self, state: Estimate) -> tuple[Array, Array]:
        """The Gauss-Newton Hessian, and the gradient."""
        weights, scores = (state.identity, state.expression), self.scores(state)
        by_camera, by_point = state.camera.derivatives(self.space.shape(*weights))
        rows = self.gauges @ np.concatenate([by_camera, *(by_point @ by for by in self.space.derivatives(*weights))], 2)
        roots = (1 + dot(scores, scores) / FREEDOM) ** -0.5 if self.prior else np.ones(len(scores))
        jacobian = (roots[:, None, None] * rows).reshape(scores.size, -1)
        hessian, gradient = jacobian.T @ jacobian, (roots[:, None] * scores).ravel() @ jacobian
        camera, face = slice(UNKNOWNS), slice(UNKNOWNS, None)
        if self.prior:
            hessian[face, face] += self.prior[0]
            gradient[face] += self.prior[0] @ state.weights - self.prior[1]
            residuals, jacobian = lens_rows(state.camera)
            hessian[camera, camera] += jacobian.T @ jacobian
            gradient[camera] += residuals @ jacobian
        if self.normals:
            jacobian = self.normals.jacobian(*weights)
            hessian[face, face] += self.stiffness * (jacobian.T @ jacobian)
            gradient[face] += self.stiffness * (self.normals.residuals(*weights).astype(jacobian.dtype) @ jacobian)
        return hessian, gradient
