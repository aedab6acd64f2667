"""From a photograph's points to a rigged head and the camera that saw it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Array, freeze
from ...errors import InputError
from ...geometry.mesh import length
from ...models.eyes import clear_of_eyeballs
from ...models.model import FaceModel
from ...progress import Progress, Work, within
from ..head import Head
from ..own import own_head
from ..rig import rigged
from .camera import SENSOR, Camera
from .checks import checked_pixels, checked_view, strays
from .descent import NEAREST
from .energy import Estimate
from .normals import face_triangles, flipped, unfolded
from .priors import likeliest_focal
from .solvers import PhotoSolver, Recipe
from .spaces import result_shape

SOLVERS = ("joint", "poster")
UNUSUAL = 1.5  # standard deviations, as the root mean square of the identity


@dataclass(frozen=True)
class PhotoSettings:
    focal_length: float | None = None  # mm, for a sensor of 36 mm along the longer side; None estimates it
    centre: tuple[float, float] | None = None  # the pixel of the optical axis; None is the image's middle
    solver: str = "joint"

    def __post_init__(self) -> None:
        if self.focal_length is not None and not 1 <= self.focal_length <= 5000:
            raise InputError("The focal length must be from 1 to 5000 mm. Leave it out to have it estimated.")
        if self.centre is not None and not (np.shape(self.centre) == (2,) and np.isfinite(self.centre).all()):
            raise InputError("The optical centre needs a finite x and y. Leave it out for the image's middle.")
        if self.solver not in SOLVERS:
            raise InputError(f"There is no solver called {self.solver!r}. Choose {' or '.join(SOLVERS)}.")


@dataclass(frozen=True, eq=False)
class PhotoFit:
    head: Head
    weights: Array  # the photograph's expression, from 0 to 1 for each key
    residual: Array  # what the keys cannot express of it
    camera: Camera
    focal_given: bool
    projected: Mapping[str, Array]  # for each given point, the pixel where the head has it
    error: float  # the root mean square of their distances, in pixels
    flipped: int  # triangles of the face that have turned 90° or more from the model's mean
    outlined: bool  # whether the jaw's points were taken to lie on the face's outline
    strays: tuple[str, ...]  # points that are far from where the others put them

    def __post_init__(self) -> None:
        freeze(self)

    @cached_property
    def vertices(self) -> Array:
        """The head with the photograph's expression, in its own frame."""
        vertices = self.head.posed(self.weights) + self.residual
        vertices.flags.writeable = False
        return vertices

    def summary(self) -> list[str]:
        """The result in plain words, a short line for each fact."""
        camera, source = self.camera, "given" if self.focal_given else "estimated"
        unusual = (self.head.identity**2).mean() > UNUSUAL**2
        return [
            f"Lens: {camera.lens:.0f} mm ({source}), {camera.distance / 1000:.2f} m from the face",
            f"Reprojection error: {self.error:.2f} pixels over {len(self.projected)} points",
            f"Flipped triangles: {self.flipped}",
            *([f"Far off, and mostly ignored: {', '.join(self.strays)}"] if self.strays else []),
            *(["The face is far from the model's usual ones. Look at it before you use it."] if unusual else []),
        ]


def fit_points(
    points: Mapping[str, ArrayLike], image_size: tuple[int, int], model: FaceModel, settings: PhotoSettings
) -> Work[PhotoFit]:
    size, names, free_focal = _checked_size(image_size), tuple(points), settings.focal_length is None
    pixels = checked_pixels(points, size, model.template)
    yield Progress(0.05, "Finding the camera")
    solver = PhotoSolver(model, names)
    view = checked_view(solver.anchors.mean, pixels)
    focal = settings.focal_length * max(size) / SENSOR if settings.focal_length else likeliest_focal(view.scale, size)
    if not free_focal and focal / view.scale < 0.8 * NEAREST:
        raise InputError(
            f"A lens of {settings.focal_length:g} mm would be {focal / view.scale:.0f} mm from this face. "
            "Give the full-frame equivalent for the image as cropped, or leave it out to have it estimated."
        )
    centre = np.divide(size, 2) if settings.centre is None else np.array(settings.centre, float)
    solution = yield from within(solver.rough(pixels, view.camera(focal, centre, size), free_focal), 0.2, 0.3)
    far = strays(names, solution)
    if settings.solver == "poster":
        work = solver.poster(pixels, solution.estimate.camera, free_focal, solution.outlined, Recipe())
    else:
        work = solver.joint(solution, free_focal)
    solution = yield from within(work, 0.3, 0.7)

    yield Progress(0.7, "Making the shape keys")
    head, weights, shape = _rigged(model, solution.estimate)
    yield Progress(0.95, "Unfolding the skin")
    mean = result_shape(model, np.zeros(model.identity_count), model.weights())
    triangles = face_triangles(head.template)
    shape, before = unfolded(shape, mean, triangles), shape
    found = solution.projected_after((shape - before)[head.template.vertices_of(names)])
    return PhotoFit(
        head,
        weights,
        residual=shape - head.posed(weights),
        camera=solution.estimate.camera,
        focal_given=not free_focal,
        projected=MappingProxyType(dict(zip(names, found, strict=True))),
        error=float(np.sqrt((length(found - pixels) ** 2).mean())),
        flipped=flipped(shape, mean, triangles),
        outlined=solution.outlined and bool(solver.anchors.on_jaw.any()),
        strays=far,
    )


def _rigged(model: FaceModel, state: Estimate) -> tuple[Head, Array, Array]:
    """The head and its weights, and the shape that was fitted, all on the result's mesh."""
    shape = model.shape(state.identity, state.expression)
    head, weights, _ = rigged(model, state.identity, state.expression, shape, 1)
    if model.own:
        return own_head(model, head, refined=False), weights, result_shape(model, state.identity, state.expression)
    loose = ~model.template.regions["skin"]  # the eyeballs stay where the rig has seated them
    shape[loose] = head.posed(weights)[loose]
    return head, weights, clear_of_eyeballs(model.template, shape)


def _checked_size(size: tuple[int, int]) -> tuple[int, int]:
    if np.shape(size) != (2,) or not all(1 <= side <= 1e6 and side == int(side) for side in size):
        raise InputError(f"An image cannot have the size {size}. Give its width and height in whole pixels.")
    return int(size[0]), int(size[1])
