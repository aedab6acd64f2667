"""An artist's own head mesh, bound once to a model so that it carries every result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..fitting.guide import Guide
from ..geometry.polygons import Mesh
from ..models.linear import LinearSpace
from ..models.model import FaceModel
from ..models.own import OwnMesh
from ..progress import Progress, Work, within
from .adoption import Labelled, own_template
from .binding import bound
from .placing import placed, vertices_at


def wrapping(
    name: str, mesh: Mesh, landmarks: Mapping[str, Array] | None, model: FaceModel, guide: Guide
) -> Work[FaceModel]:
    """The model keeps its shapes, so the artist's own face leaves no mark on a fit."""
    marks = vertices_at(landmarks or {}, mesh, guide.model)
    placing = yield from within(placed(mesh, marks, None, guide), 0, 0.6)
    points, carrier = placing.frame(mesh.points), placing.carrier
    binding = yield from within(bound(guide.model, carrier, points, mesh.triangles, None, marks), 0.6, 0.9)
    yield Progress(0.9, "Binding the mesh")
    nothing = (np.zeros((len(points), 3, count), np.float32) for count in (model.identity_count, len(model.weights())))
    extra = LinearSpace(points - binding.carried(carrier), *nothing)
    template = own_template(Labelled(name, mesh, marks), points, binding, guide.model, carrier)
    return replace(model, name=name, own=OwnMesh(template, binding.carried, binding.carrying, extra, binding.contact))
