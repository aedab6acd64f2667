"""The artist's own mesh, and textures."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..fitting.head import Fit, Head
from ..fitting.own import own_fit, own_head, own_offsets
from ..formats.meshes import read_mesh
from ..formats.model import builtin_model
from ..formats.reading import PathLike
from ..geometry.coloured import ColouredScan
from ..geometry.polygons import Mesh
from ..learning.wrapping import wrapping
from ..models.model import FaceModel
from ..motion.take import Take
from ..progress import Progress, Work, finish
from ..texturing.bake import BakeSettings, Textures, baked
from .scans import builtin_guide

Result = TypeVar("Result", bound=Head | Fit | Take)


def wrap(
    mesh: Mesh | PathLike,
    *,
    name: str | None = None,
    landmarks: Mapping[str, Array] | None = None,
    model: FaceModel | None = None,
) -> FaceModel:
    """The model with this neutral head as its mesh. Landmarks, on that mesh, are seldom needed."""
    return finish(wrap_steps(mesh, name=name, landmarks=landmarks, model=model))


def wrap_steps(
    mesh: Mesh | PathLike,
    *,
    name: str | None = None,
    landmarks: Mapping[str, Array] | None = None,
    model: FaceModel | None = None,
) -> Work[FaceModel]:
    yield Progress(0, "Reading the mesh")
    if not isinstance(mesh, Mesh):
        name, mesh = name or Path(mesh).stem, read_mesh(mesh)
    return (yield from wrapping(name or "Own mesh", mesh, landmarks, model or builtin_model(), builtin_guide()))


def wrapped(result: Result, model: FaceModel) -> Result:
    """A head, fit or take that has the built-in mesh, on the mesh of a model from `wrap`."""
    return cast(Result, _wrapped(result, model))


def _wrapped(result: Head | Fit | Take, model: FaceModel) -> Head | Fit | Take:
    head = result if isinstance(result, Head) else result.head
    if not np.array_equal(head.template.quads, model.template.quads):
        raise InputError(
            f'Only a head with the built-in mesh can be moved onto another. Fit again with "{model.name}".'
        )
    identity = head.identity if len(head.identity) == model.identity_count else np.zeros(model.identity_count)
    head = replace(head, model_name=model.name, identity=identity)
    if isinstance(result, Head):
        return own_head(model, head, True)
    if isinstance(result, Fit):
        return own_fit(model, replace(result, head=head), np.pad(result.weights, (0, len(model.mode_centre))), True)
    return replace(result, head=own_head(model, head, True), correctives=own_offsets(model, result.correctives))


def bake(head: Head, vertices: Array, scan: ColouredScan, settings: BakeSettings | None = None) -> Textures:
    """`vertices` are the head's as it lies on the scan: `fit.vertices`, or `take.vertices(frame)`."""
    return finish(bake_steps(head, vertices, scan, settings))


def bake_steps(head: Head, vertices: Array, scan: ColouredScan, settings: BakeSettings | None = None) -> Work[Textures]:
    return baked(head, vertices, scan, settings or BakeSettings())
