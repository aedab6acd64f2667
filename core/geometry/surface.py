"""Meshes and clouds in one form: dense points with normals."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, freeze
from .mesh import area_vectors, dot, length, normalized, summed, summed_at_corners
from .points import (
    blended,
    cells_of,
    plane_normals,
    spacing_of,
    spread_by,
    thinned,
    tree_of,
    without_strays,
)

MOST_POINTS = 120_000
NOISE_PATCH = 110.0  # mm²: wide enough to show the lumps of depth cameras, which smooth their own noise


@dataclass(frozen=True, eq=False)
class Surface:
    points: Array
    normals: Array
    oriented: bool  # whether the normals all point to the same side
    spacing: float  # between the points
    resolution: float  # between the scanner's own samples
    noise: float  # their scatter about the surface

    def __post_init__(self) -> None:
        freeze(self)

    @cached_property
    def tree(self) -> cKDTree:
        return tree_of(self.points)

    @property
    def roughness(self) -> float:
        """From 1 for a fine, clean scan in mm: how much more smoothing it takes not to copy its flaws."""
        noisy = np.interp(self.noise, [0.09, 0.14, 0.25, 0.45, 0.8], [0, 10, 60, 70, 1000])
        return float(1 + noisy + max(self.resolution - 1.5, 0) ** 2)

    @classmethod
    def of_cloud(cls, points: Array, finest: float) -> Surface:
        """Points closer than `finest` are averaged where there are very many."""
        points = without_strays(thinned(points, finest) if len(points) > MOST_POINTS else points)
        tree = tree_of(points)
        spacing = spacing_of(points, tree)
        noise = _noise(points, tree, spacing)
        count = int(np.clip(10 + 30 * noise / max(spacing, 1e-9), 10, 28))
        near = tree.query(points, min(count, len(points)), workers=-1)[1]
        normals = np.concatenate([plane_normals(points[part]) for part in np.array_split(near, len(near) // 8000 + 1)])
        return cls(points, normals, False, spacing, spacing, noise)

    @classmethod
    def of_mesh(cls, vertices: Array, triangles: Array, step: Callable[[Array], Array], finest: float) -> Surface:
        """The vertices, and enough points between them to lie about `step(position)` apart."""
        vectors = area_vectors(vertices, triangles)
        areas = length(vectors)
        total = summed_at_corners(triangles, vectors, len(vertices))
        around = np.bincount(triangles.ravel(), areas.repeat(3), len(vertices))
        oriented = bool(np.mean(length(total) < 0.5 * around) < 0.1)  # mixed winding cancels the normals
        normals = normalized(total)

        wanted = areas / step(vertices.take(triangles[:, 0], axis=0)) ** 2
        triangle, weights = spread_by(np.where(wanted > 1, wanted - 0.5, 0))
        corners = triangles[triangle]
        flat = blended(vertices, corners, weights)
        if not oriented:
            return cls.of_cloud(np.r_[vertices, flat], finest)
        # Phong tessellation rounds coarse facets, except across sharp edges.
        corner_normals = normals[corners]
        smooth = dot(corner_normals, normalized(vectors[triangle])[:, None]).min(1) > 0.8
        drop = weights * dot(flat[:, None] - vertices[corners], corner_normals) * smooth[:, None]
        points = np.r_[vertices[around > 0], flat - 0.5 * np.einsum("nk,nkd->nd", drop, corner_normals)]
        normals = np.r_[normals[around > 0], normalized(blended(normals, corners, weights))]
        if len(points) > MOST_POINTS:
            cell = cells_of(points, finest)
            counts = np.bincount(cell)
            points, normals = (summed(cell, rows, len(counts)) / counts[:, None] for rows in (points, normals))
        tree = tree_of(points)
        spacing = spacing_of(points, tree)
        resolution = float(np.sqrt(2 * np.median(areas)))
        surface = cls(points, normalized(normals), True, spacing, resolution, _noise(points, tree, spacing))
        vars(surface)["tree"] = tree
        return surface

    def flipped(self) -> Surface:
        surface = Surface(self.points, -self.normals, self.oriented, self.spacing, self.resolution, self.noise)
        vars(surface)["tree"] = self.tree
        return surface

    def nearest(self, points: Array, normals: Array, reach: float) -> Contacts:
        distance, index = self.tree.query(points, distance_upper_bound=reach)
        found = np.isfinite(distance)
        index = np.where(found, index, 0)
        theirs = self.normals.take(index, axis=0)
        facing = dot(theirs, normals)
        if not self.oriented:
            theirs, facing = theirs * np.where(facing < 0, -1, 1)[:, None], np.abs(facing)
        height = dot(self.points.take(index, axis=0) - points, theirs)
        aside = np.sqrt(np.maximum(np.where(found, distance, 0) ** 2 - height**2, 0))
        over = found & (aside < 1.2 * self.spacing + self.noise + 0.35 * np.abs(height))
        return Contacts(index, theirs, height, facing, over)


@dataclass(frozen=True, eq=False)
class Contacts:
    """For each of some points, the nearest point of a surface."""

    index: Array
    normals: Array  # the surface's
    height: Array  # how far the surface lies outside the point, along its normal
    facing: Array  # cosine between the two normals
    over: Array  # false where the point is out of reach, over a hole or past the border


def _noise(points: Array, tree: cKDTree, spacing: float) -> float:
    """The scatter of the smoother patches about the quadrics that fit them."""
    count = min(int(np.clip(NOISE_PATCH / max(spacing, 1e-3) ** 2, 20, 150)), len(points))
    patches = points[tree.query(points[:: len(points) // 300 + 1], count)[1].reshape(-1, count)]
    patches = patches - patches.mean(1, keepdims=True)
    height, u, v = (patches @ np.linalg.eigh(patches.transpose(0, 2, 1) @ patches)[1]).transpose(2, 0, 1)
    basis = np.linalg.qr(np.stack([np.ones_like(u), u, v, u * u, u * v, v * v], 2))[0]
    unexplained = (height**2).sum(1) - ((height[:, None] @ basis) ** 2).sum((1, 2))
    return float(np.sqrt(max(np.percentile(unexplained, 35), 0) / max(count - 6, 1)))
