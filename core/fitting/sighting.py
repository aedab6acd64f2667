"""A close look at one likely face: its surface in millimetres, its landmarks, and what is not skin."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..geometry.mesh import area_vectors, compacted, dot, length, normalized, smoothstep, summed
from ..geometry.points import at_most, spacing_of, thinned, tree_of
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..geometry.surface import Surface
from ..progress import Progress, Work
from . import reader

HEAD_CENTRE = np.array([0.0, 5.0, -95.0])  # from the nose tip, mm
HEAD_REACH = 185.0
FEWEST_POINTS = 200
LEAST_SKIN = 3500.0  # mm², seen from the front
DENSE = 300_000  # points round the head, beyond which its triangles add nothing
CHUNK = 1_000_000  # points or triangles in one step
_READING = Progress(0.3, "Reading the face")
INNER = slice(27, 68)  # of the 68: nose, eyes and mouth


@dataclass(frozen=True, eq=False)
class Glance:
    frame: Similarity  # the face's own coordinates (mm, nose tip at the origin) -> the scan's
    uncertainty: float  # mm; infinite where the network sees no face


@dataclass(frozen=True, eq=False)
class Sighting:
    surface: Surface
    reading: reader.Reading


def glance(points: Array, frame: Similarity, network: Mapping[str, Array], mean68: Array) -> Glance:
    """Read a sample of the scan where `frame` points, and centre the frame on what is found.

    `mean68` holds a mean face's landmarks, from its nose tip.
    """
    near = frame.inverse()(points[length(points - frame.shift) < 160 * frame.scale])
    if len(near) < FEWEST_POINTS:
        return Glance(frame, np.inf)
    reading = reader.read_face(network, reader.front_view(near, spacing_of(near, tree_of(near))))
    steady = np.where(np.arange(68) < 17, 0.1, np.where(np.arange(68) < 48, 1.0, 0.2))  # jaw and lips move
    pose = Similarity.between(mean68, reading.landmarks, steady / (1 + length(reading.spreads)))
    if not 0.6 < pose.scale < 1.6:
        return Glance(frame, np.inf)
    return Glance(frame @ Similarity(pose.rotation, pose.scale, reading.landmarks[30]), uncertainty_of(reading))


def uncertainty_of(reading: reader.Reading) -> float:
    """The error in mm that the network expects of its surer landmarks; infinite if it sees too little skin."""
    covered = np.isfinite(reading.heights[::2, ::2])
    skin = (covered * reading.classes[..., reader.SKIN]).sum() * (2 * reader.WINDOW.pixel) ** 2
    return float(np.percentile(length(reading.spreads[INNER]), 30)) if skin > LEAST_SKIN else np.inf


def sight(scan: Scan, frame: Similarity, network: Mapping[str, Array]) -> Work[Sighting | None]:
    """Read the face in this frame, as closely as the scan allows."""
    surface = yield from _head_surface(scan, frame)
    if surface is None:
        return None
    yield _READING
    heights = reader.front_view(surface.points, surface.spacing)
    if surface.oriented:  # the backs of lids and lips lie too close behind their fronts to tell by depth
        surface = _outward(surface, heights)
        heights = reader.front_view(surface.points[surface.normals[:, 2] > -0.2], surface.spacing)
    return Sighting(surface, reader.read_face(network, heights))


def _head_surface(scan: Scan, frame: Similarity) -> Work[Surface | None]:
    """The part of the scan round the head, or nothing if there is too little."""
    near, centre, kept = np.empty(len(scan.points), bool), frame(HEAD_CENTRE), [scan.triangles[:0]]
    for start in range(0, len(near), CHUNK):
        yield _READING
        near[start : start + CHUNK] = length(scan.points[start : start + CHUNK] - centre) < HEAD_REACH * frame.scale
    count = np.count_nonzero(near)
    for start in range(0, len(scan.triangles) if count < DENSE else 0, CHUNK):
        yield _READING
        corners = scan.triangles[start : start + CHUNK]
        kept.append(corners[near[corners].all(1)])
    triangles = np.concatenate(kept)
    if len(triangles) >= count / 4:
        if len(triangles) < FEWEST_POINTS:
            return None
        used, triangles = compacted(triangles)
        return Surface.of_mesh(frame.inverse()(scan.points[used]), triangles, _sampling_step, 0.8)
    points = frame.inverse()(scan.points[at_most(np.flatnonzero(near), 3 * DENSE)])
    if count < DENSE:
        points = points[np.unique(points @ [1, np.e, np.pi], return_index=True)[1]]  # no point twice
    else:
        yield _READING
        points = thinned(points, 0.9)
    if len(points) < FEWEST_POINTS:
        return None
    yield _READING
    surface = Surface.of_cloud(points, 0.9)
    yield _READING
    return _with_sides(surface, scan, frame) if count >= DENSE and scan.is_mesh else surface


def _with_sides(surface: Surface, scan: Scan, frame: Similarity) -> Surface:
    """Triangles that are smaller than the noise give no usable normal, but together they still tell the outside."""
    triangles = at_most(scan.triangles, 150_000)
    distances, nearest = surface.tree.query(
        frame.inverse()(scan.points[triangles[:, 0]]), eps=1, distance_upper_bound=2, workers=-1
    )
    met = np.isfinite(distances)
    votes = summed(
        nearest[met], normalized(area_vectors(scan.points, triangles[met])) @ frame.rotation, len(surface.points)
    )
    around = surface.tree.query(surface.points, 6, eps=1, workers=-1)[1]
    sides = dot(votes[around].sum(1), surface.normals)
    if np.median(np.abs(sides)) < 0.5 * 6 * met.sum() / len(sides):  # mixed winding
        return surface
    return replace(surface, normals=surface.normals * np.where(sides < 0, -1, 1)[:, None], oriented=True)


def _sampling_step(points: Array) -> Array:
    return 0.9 + 1.1 * smoothstep(length(points - [0, 0, -15]), 85, 130)


def _outward(surface: Surface, heights: Array) -> Surface:
    """Turn an inside-out mesh the right way: what is seen from the front must face the front."""
    inside, cell = reader.WINDOW.cells(surface.points)
    seen = inside[np.abs(surface.points[inside, 2] - heights.ravel()[cell]) < 1.5]
    return surface.flipped() if surface.normals[seen, 2].sum() < 0 else surface
