"""A close look at one likely face: its surface in millimetres, its landmarks, and what is not skin."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..geometry.mesh import compacted, length, smoothstep
from ..geometry.points import spacing_of, tree_of
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..geometry.surface import Surface
from . import reader

HEAD_CENTRE = np.array([0.0, 5.0, -95.0])  # from the nose tip, mm
HEAD_REACH = 185.0
FEWEST_POINTS = 200
LEAST_SKIN = 3500.0  # mm², seen from the front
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


def sight(scan: Scan, frame: Similarity, network: Mapping[str, Array]) -> Sighting | None:
    """Read the face in this frame from all of the scan's points."""
    surface = _head_surface(scan, frame)
    if surface is None:
        return None
    heights = reader.front_view(surface.points, surface.spacing)
    if surface.oriented:  # the backs of lids and lips lie too close behind their fronts to tell by depth
        surface = _outward(surface, heights)
        heights = reader.front_view(surface.points[surface.normals[:, 2] > -0.2], surface.spacing)
    return Sighting(surface, reader.read_face(network, heights))


def _head_surface(scan: Scan, frame: Similarity) -> Surface | None:
    """The part of the scan round the head, or nothing if there is too little."""
    near = length(scan.points - frame(HEAD_CENTRE)) < HEAD_REACH * frame.scale
    triangles = scan.triangles[near[scan.triangles].all(1)]
    if len(triangles) < near.sum() / 4:
        points = frame.inverse()(scan.points[near])
        points = points[np.unique(points @ [1, np.e, np.pi], return_index=True)[1]]  # no point twice
        return Surface.of_cloud(points, 0.9) if len(points) >= FEWEST_POINTS else None
    if len(triangles) < FEWEST_POINTS:
        return None
    used, triangles = compacted(triangles)
    return Surface.of_mesh(frame.inverse()(scan.points[used]), triangles, _sampling_step, 0.8)


def _sampling_step(points: Array) -> Array:
    return 0.9 + 1.1 * smoothstep(length(points - [0, 0, -15]), 85, 130)


def _outward(surface: Surface, heights: Array) -> Surface:
    """Turn an inside-out mesh the right way: what is seen from the front must face the front."""
    inside, cell = reader.WINDOW.cells(surface.points)
    seen = inside[np.abs(surface.points[inside, 2] - heights.ravel()[cell]) < 1.5]
    return surface.flipped() if surface.normals[seen, 2].sum() < 0 else surface
