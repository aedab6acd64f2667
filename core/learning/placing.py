"""Lay the built-in head on another model's mean face. That gives the mesh its unit, its axes and its meaning."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..errors import FitError, InputError
from ..fitting.coefficients import CoefficientFitter
from ..fitting.evidence import Evidence, given_marks
from ..fitting.fit import FitSettings, completed
from ..fitting.guide import Guide
from ..fitting.locate import Location, locate
from ..fitting.units import MILLIMETRES, Unit, unit_of
from ..geometry.mesh import compacted, length, parts_of, seams_of, vertex_areas
from ..geometry.points import tree_of
from ..geometry.polygons import Mesh
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..geometry.surface import Surface
from ..models.model import FaceModel
from ..progress import Work, within
from .loose import is_ball

FACETED = 7.0  # mm. Larger triangles are no likeness of skin, and the head is not pressed onto them.
FEWEST_TRIANGLES = 600  # that an unaided search is worth trying on


@dataclass(frozen=True, eq=False)
class Placing:
    frame: Similarity  # the mesh's coordinates -> the model's frame, in mm
    carrier: Array  # the built-in head's vertices, lying on the mesh, in that frame
    identity: Array  # the built-in face that is nearest to it
    unit: Unit


def placed(mesh: Mesh, landmarks: Mapping[str, int], unit: str | None, guide: Guide) -> Work[Placing]:
    """Landmarks are only a fallback: found unaided, the head's labels lie where the networks expect them."""
    fitter, scan = CoefficientFitter(guide.model), _outside(mesh)
    location = None
    if len(scan.triangles) >= FEWEST_TRIANGLES or not landmarks:
        try:
            location = yield from within(locate(scan, fitter, guide.networks, MILLIMETRES.get(unit or "")), 0, 0.4)
        except FitError as error:
            if not landmarks:
                raise FitError(
                    "No face was found in the model's mean shape. Check that it is a neutral human face or head, "
                    "and give three or more landmarks on it."
                ) from error
    if location is None:
        points = {
            name: mesh.points[vertex] for name, vertex in landmarks.items() if name in guide.model.template.landmarks
        }
        location = yield from within(_by_landmarks(points, scan, fitter), 0.4, 0.5)
    found = unit_of(1 / (location.frame.scale * fitter.apparent_scale(location.state)), unit)
    settings = FitSettings(refine=location.evidence.surface.resolution < FACETED)
    fit = yield from within(completed(fitter, location, found, settings), 0.5, 1)
    return Placing(fit.placement.inverse(), fit.head.posed(fit.weights) + fit.residual, fit.head.identity, found)


def vertices_at(landmarks: Mapping[str, Array], mesh: Mesh, guide: FaceModel) -> dict[str, int]:
    """The vertices nearest to a user's landmarks."""
    if not landmarks:
        return {}
    frame = given_marks(landmarks, guide)[1]
    distances, vertices = tree_of(mesh.points).query(list(landmarks.values()))
    if np.median(distances) > 10 * frame.scale:
        raise InputError("The landmarks do not lie on the mesh. Give them in the mesh's own coordinates and unit.")
    return dict(zip(landmarks, vertices.tolist(), strict=True))


def _by_landmarks(landmarks: Mapping[str, Array], scan: Scan, fitter: CoefficientFitter) -> Work[Location]:
    marks, frame = given_marks(landmarks, fitter.model)
    surface = Surface.of_mesh(frame.inverse()(scan.points), scan.triangles, lambda points: np.full(len(points), 1.5), 1)
    front = length(surface.points) < 60
    surface = surface.flipped() if surface.normals[front, 2].sum() < 0 else surface
    evidence = Evidence.unread(surface, replace(marks, spreads=marks.spreads + 0.6), fitter.model)
    schedule = (None, None, 4.0, 3.0, 2.0, 1.5)
    (state,) = yield from fitter.fit_together([(evidence, 1.0)], [fitter.start(evidence)], [True], schedule)
    return Location(frame, evidence, state)


def _outside(mesh: Mesh) -> Scan:
    """What a scanner would see: the large parts and the eyeballs, without teeth, lashes or shells for shading."""
    triangles = mesh.triangles
    part = parts_of(len(mesh.points), triangles, seams_of(mesh.points, triangles))
    areas = np.bincount(part, vertex_areas(mesh.points, triangles))
    kept = areas > 0.2 * areas.max()
    for index in np.flatnonzero(~kept & (areas > 0.004 * areas.max())):
        kept[index] = is_ball(mesh.points[part == index])
    used, triangles = compacted(triangles[kept[part[triangles[:, 0]]]])
    return Scan(mesh.points[used], triangles)
