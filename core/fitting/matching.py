"""Which part of the scan belongs to which part of the head, as planes that points of the head should lie on."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..geometry.deformation import Planes
from ..geometry.mesh import area_vectors, dot, length, normalized, smoothstep, vertex_areas, vertex_normals
from ..geometry.points import barycentric, blended, tree_of
from ..models.template import Template
from .evidence import Evidence

COARSE_DENSITY, FINE_DENSITY = 0.6, 3.0  # scan points for each vertex
NORMAL_REACH = 1.5  # mm that a match may go out of its way for a normal that agrees


class Matcher:
    """Matches both ways between a scan and a head that starts at the fitted model."""

    def __init__(self, template: Template, start: Array, evidence: Evidence, bare: Array) -> None:
        self._template, self._start, self._evidence = template, start, evidence
        regions, surface = template.regions, evidence.surface
        shown = ~regions["never_visible"] & ~regions["tongue"]
        self._bare = bare * (regions["skin"] & shown)
        self._areas = vertex_areas(start, template.quads)
        # How far outside the fitted model the scan may lie and still be skin: hair and collars are further.
        self._leeway = np.where(regions["face"], 9.0, np.where(regions["scalp"], 5.0, 7.0))

        outer = np.flatnonzero(regions["skin"] & shown & ~regions["mouth_inside"] & ~regions["eye_sockets"])
        distance, nearest = tree_of(start[outer]).query(surface.points, eps=1, distance_upper_bound=12, workers=-1)
        near = np.flatnonzero(np.isfinite(distance) & (evidence.skin > 0))
        owner = outer[nearest[near]]
        # Keep about as many scan points as the mesh can answer to, and more where noise must be averaged out.
        share = surface.spacing**2 / self._areas[owner] * (1 + (surface.noise / 0.25) ** 2)
        chance = np.random.default_rng(0).random(len(near))
        self._levels = {}
        for coarse, part in ((True, shown), (False, shown & ~(regions["scalp"] | regions["neck"] | regions["ears"]))):
            kept = np.minimum(share * (COARSE_DENSITY if coarse else FINE_DENSITY), 1)
            chosen = (chance < kept) & part[owner]
            # Eyeballs and teeth take the scan points that are theirs, so that lids and lips do not.
            quads = template.quads[part[template.quads].all(1)]
            vertices = outer[part[outer] & (self._bare[outer] > 0)]
            vertices = vertices[::3] if coarse else vertices
            self._levels[coarse] = near[chosen], surface.spacing**2 / kept[chosen], quads, vertices

    def planes(self, shape: Array, reach: float, coarse: bool) -> Planes:
        index, areas, quads, vertices = self._levels[coarse]
        return self._from_scan(shape, reach, index, areas, quads) + self._from_head(
            shape, reach, vertices, quads, 1.5 if coarse else 0.5
        )

    def landmarks(self) -> Planes:
        marks = self._evidence.marks
        axes = np.tile(np.eye(3), (len(marks.points), 1))
        weights = 1 / marks.spreads.ravel() ** 2
        return Planes.at_vertices(len(self._start), marks.vertices.repeat(3), marks.points.repeat(3, 0), axes, weights)

    def _from_scan(self, shape: Array, reach: float, index: Array, areas: Array, quads: Array) -> Planes:
        surface = self._evidence.surface
        points, theirs = surface.points[index], surface.normals[index]
        centres = shape.take(quads.T, axis=0).mean(0)
        ours = normalized(area_vectors(shape, quads))
        if surface.oriented:  # a lid's edge should find the scan's lid edge, not the eyeball next to it
            tree, queries = tree_of(np.c_[centres, NORMAL_REACH * ours]), np.c_[points, NORMAL_REACH * theirs]
        else:
            tree, queries = tree_of(centres), points
        quad = tree.query(queries, eps=0.3, workers=-1)[1]
        corners, ours = quads[quad, :3], ours[quad]
        shares = barycentric(points, shape[corners])
        beyond = np.flatnonzero(shares[:, 1] < 0)  # past the diagonal, in the quad's other triangle
        corners[beyond, 1] = quads[quad[beyond], 3]
        shares[beyond] = barycentric(points[beyond], shape[corners[beyond]])
        shares = np.maximum(shares, -0.4)
        shares /= shares.sum(1, keepdims=True)

        facing = dot(ours, theirs)
        if not surface.oriented:
            theirs, facing = theirs * np.sign(facing)[:, None], np.abs(facing)
        normals = normalized(ours + theirs)
        distance = length(points - blended(shape, corners, shares))
        lift = dot(points - blended(self._start, corners, shares), normals)
        weights = np.minimum(areas, 4) * smoothstep(facing, 0.0, 0.6)
        weights *= self._belief(index, distance, reach, corners[:, 0], lift)
        kept = weights > 1e-3
        return Planes(len(shape), corners[kept], shares[kept], points[kept], normals[kept], weights[kept])

    def _from_head(self, shape: Array, reach: float, vertices: Array, quads: Array, weight: float) -> Planes:
        surface = self._evidence.surface
        contacts = surface.nearest(shape[vertices], vertex_normals(shape, quads)[vertices], 2.5 * reach)
        points = surface.points[contacts.index]
        weights = weight * np.minimum(self._areas[vertices], 3) * contacts.over * smoothstep(contacts.facing, 0.5, 0.85)
        lift = dot(points - self._start[vertices], contacts.normals)
        weights *= self._belief(contacts.index, contacts.height, reach, vertices, lift)
        kept = weights > 1e-3
        return Planes.at_vertices(len(shape), vertices[kept], points[kept], contacts.normals[kept], weights[kept])

    def _belief(self, index: Array, distance: Array, reach: float, vertices: Array, lift: Array) -> Array:
        """Tukey's weight, lowered where the scan is not skin or stands too far off the fitted model."""
        tukey = np.maximum(1 - (distance / (2 * reach + 2 * self._evidence.surface.noise)) ** 2, 0) ** 2
        close = smoothstep(lift / self._leeway[vertices], 1, 0.6)
        return tukey * close * self._evidence.skin[index] * self._bare[vertices]
