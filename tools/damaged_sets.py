"""Simulated sets of people drawn from ICT-FaceKit, and the damage that real collections have. In mm."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from facewright.core.api import Scan
from facewright.core.arrays import Array
from facewright.core.geometry.mesh import area_vectors, dot, edges_of, length, normalized, vertex_normals
from facewright.core.geometry.nearest import NearestPoints
from facewright.core.geometry.similarity import Similarity
from facewright.core.learning.repair.lattice import Lattice
from facewright.core.models.simulation import range_scan

FACE, HEAD = 6706, 11248  # ICT's first vertices: an open patch from brow to chin, and all the skin
EXPRESSIONS: dict[str, dict[str, float]] = {
    "neutral": {},
    "happy": {"mouthSmile": 0.9, "cheekSquint": 0.5, "jawOpen": 0.15, "mouthUpperUp": 0.3},
    "surprise": {"jawOpen": 0.7, "browInnerUp": 0.9, "browOuterUp": 0.8, "eyeWide": 0.7},
    "disgust": {"noseSneer": 0.8, "mouthUpperUp": 0.6, "browDown": 0.6, "eyeSquint": 0.5},
    "fear": {"mouthStretch": 0.7, "jawOpen": 0.3, "browInnerUp": 0.8, "eyeWide": 0.8},
    "sad": {"mouthFrown": 0.8, "browInnerUp": 0.7, "mouthShrugLower": 0.4},
    "kiss": {"mouthPucker": 0.9, "eyeBlink": 0.8},
}


@dataclass(frozen=True)
class People:
    shapes: Array  # (people, expressions, vertices, 3)
    triangles: Array
    landmarks: Array  # the usual 68


def people_from(data: Path, count: int, seed: int, vertices: int = FACE) -> People:
    """Each performs each expression with their own weights, two stray keys, and a quirk that no key can make."""
    with np.load(data / "ict-facekit" / "faces.npz") as archive:
        mean, triangles, names = archive["neutral"][:vertices], archive["triangles"], archive["expression_names"]
        identity, keys = (archive[name][:, :vertices].astype(np.float32) for name in ("identity", "expression"))
        landmarks = archive["landmarks68"]
    rng = np.random.default_rng(seed)
    recipes = np.array([[recipe.get(name.split("_")[0], 0) for name in names] for recipe in EXPRESSIONS.values()])
    shapes = np.empty((count, len(recipes), vertices, 3), np.float32)
    for own in shapes:
        neutral = mean + np.tensordot(rng.standard_normal(len(identity)).clip(-2.5, 2.5), identity, 1)
        weights = recipes * rng.uniform(0.7, 1.2, (len(recipes), 1)) * rng.uniform(0.75, 1.25, recipes.shape)
        for row in weights[1:]:
            row[rng.choice(len(row), 2)] += rng.uniform(0, 0.2, 2)
        for index, offsets in enumerate(np.tensordot(weights.clip(0, 1).astype(np.float32), keys, 1)):
            own[index] = neutral + offsets * (1 + 0.1 * waves(mean, 25, rng))
    return People(shapes, triangles[(triangles < vertices).all(1)].astype(int), landmarks)


def waves(points: Array, reach: float, rng: np.random.Generator) -> Array:
    """Three smooth random fields of variance 1, correlated over `reach`."""
    phases = points @ rng.normal(0, 1 / reach, (3, 48)) + rng.uniform(0, 2 * np.pi, 48)
    return np.cos(phases.astype(np.float32)) @ rng.normal(0, 24**-0.5, (48, 3))


def slid(shapes: Array, triangles: Array, edges: float, kind: str, rng: np.random.Generator) -> Array:
    """Move the vertices along the surface by `edges` edge lengths in each direction, except round the holes (6.2.3).

    "white" is the thesis's noise, "local" scales it by each vertex's own edges, and "smooth" is a drift.
    """
    flat = shapes.reshape(-1, *shapes.shape[-2:])
    lattice, ends = Lattice.of(flat.mean(0), triangles), edges_of(triangles)[0].T
    free = 1.0 - lattice.held
    if kind == "smooth":
        free = np.maximum(2 * lattice.blurred(free, 60) - 1, 0) ** 2 * free
    spread = edges * free * (lattice.spacing if kind == "local" else length(flat[0, ends[0]] - flat[0, ends[1]]).mean())
    result = flat.copy()
    for shape, moved in zip(flat, result, strict=True):
        steps = spread[:, None] * (waves(shape, 12, rng) if kind == "smooth" else rng.standard_normal(shape.shape))
        normals = vertex_normals(shape, triangles)
        steps -= dot(steps, normals)[:, None] * normals
        moved[:] = NearestPoints(shape, triangles).to(shape + steps, 6).points
    return result.reshape(shapes.shape)


def scanned(shape: Array, triangles: Array, rng: np.random.Generator) -> Scan:
    return range_scan(shape, triangles, 1.0, 0.1, int(rng.integers(2**31)))


def behind_hand(shape: Array, triangles: Array, centre: Array, rng: np.random.Generator) -> tuple[Scan, Array]:
    """A range scan with a hand-sized ellipsoid before `centre`, and flags for the vertices behind that."""
    ball, radii = normalized(rng.standard_normal((1500, 3))), np.array([42.0, 30.0, 12.0])
    faces = ConvexHull(ball).simplices
    faces = np.where(dot(area_vectors(ball, faces), ball[faces[:, 0]])[:, None] > 0, faces, faces[:, ::-1])
    behind = length((shape - centre)[:, :2] / radii[:2]) < 1
    hand = ball * radii + [*centre[:2], shape[behind, 2].max() + 10]
    scan = scanned(np.r_[shape, hand], np.r_[triangles, faces + len(shape)], rng)
    return scan, behind & (shape[:, 2] > centre[2] - 25)


def anywhere(rng: np.random.Generator, scale: float) -> Similarity:
    return Similarity(Rotation.from_quat(rng.standard_normal(4)).as_matrix(), scale, scale * rng.uniform(-500, 500, 3))


def turned(shape: Array, truth: Array, triangles: Array) -> Array:
    """Flags for the triangles that are turned by more than a right angle."""
    return dot(area_vectors(shape, triangles), area_vectors(truth, triangles)) < 0
