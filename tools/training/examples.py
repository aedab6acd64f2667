"""Simulated scans, and the training examples that are cut from them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from facewright.core.arrays import Array
from facewright.core.fitting import noses, reader
from facewright.core.formats.model import builtin_model
from facewright.core.geometry.heights import blurred
from facewright.core.geometry.mesh import area_vectors, length
from facewright.core.geometry.points import at_most, blended, spread_over, thinned
from facewright.core.geometry.raster import Window, frontmost, rasterize
from facewright.core.geometry.similarity import Similarity
from facewright.core.models.template import FACE68

from .clutter import Mesh, clutter, heap
from .people import random_expression, random_head, ripple

VIEWS = 4


@dataclass(frozen=True)
class Scene:
    """In the face's own frame, with the nose tip at the origin."""

    vertices: Array
    triangles: Array
    classes: Array  # of each triangle
    landmarks: Array
    expression: Array
    has_face: bool


def examples(seeds: range) -> dict[str, Array]:
    columns = defaultdict(list)
    for seed in seeds:
        rng = np.random.default_rng(seed)
        scene = random_scene(rng)
        points, classes, spacing = scanned(scene, rng)
        if len(points) < 500:
            continue
        rows = [_reader_example(scene, points, classes, spacing, rng) for _ in range(VIEWS if scene.has_face else 1)]
        if seed % 3 == 0:
            rows += _nose_examples(scene, points if rng.random() < 0.6 else _all_round(scene), rng)
        for row in rows:
            for name, value in row.items():
                columns[name].append(value)
    return {name: np.array(values) for name, values in columns.items()}


def random_scene(rng: np.random.Generator) -> Scene:
    model = builtin_model()
    template, regions = model.template, model.template.regions
    expression = random_expression(model, rng)
    head = random_head(model, expression, rng)
    has_face = rng.random() > 0.05
    kind = np.where(regions["skin"] & ~regions["mouth_inside"], reader.SKIN, reader.MOUTH)
    kind[regions["eyeball_left"] | regions["eyeball_right"]] = reader.EYEBALL
    unseen = regions["eye_sockets"] & regions["never_visible"]
    triangles = template.triangles[~unseen[template.triangles].all(1)]
    meshes: list[Mesh] = [(head, triangles), *clutter(template, head, rng)] if has_face else heap(rng)
    starts = np.cumsum([0] + [len(points) for points, _ in meshes[:-1]])
    joined = np.concatenate([faces + start for (_, faces), start in zip(meshes, starts, strict=True)])
    classes = np.full(len(joined), reader.OTHER, np.uint8)
    if has_face:
        classes[: len(triangles)] = kind[triangles].min(1)
    tip = head[template.landmarks["nose_tip"]]
    vertices = np.concatenate([points for points, _ in meshes]) - tip
    return Scene(vertices, joined, classes, head[template.vertices_of(FACE68)] - tip, expression, has_face)


def scanned(scene: Scene, rng: np.random.Generator) -> tuple[Array, Array, float]:
    """One scanner's points, their classes and their spacing."""
    angles = rng.normal(0, [5, 5]) if rng.random() < 0.45 else rng.normal(0, [30, 13]).clip(-75, 75)
    turn = Rotation.from_euler("yxz", [*angles, rng.uniform(0, 90)], degrees=True).as_matrix()
    spacing = float(rng.choice([rng.uniform(1, 1.5), rng.uniform(1.5, 3.5)], p=[0.75, 0.25]))
    side = int(290 / spacing)
    centre = turn @ [0, -5, -45]
    window = Window(centre[0] - 145, centre[1] - 145, spacing, side, side)
    seen = rasterize(scene.vertices @ turn.T, scene.triangles, window)
    depth, classes = np.full(window.shape, np.nan, np.float32), np.zeros(window.shape, np.uint8)
    depth.flat[seen.cell], classes.flat[seen.cell] = seen.depth, scene.classes[seen.triangle]
    depth = _degraded(depth, classes, spacing, rng)

    cell = np.flatnonzero(np.isfinite(depth))
    points = np.c_[window.to_plane(np.stack(np.divmod(cell, side)[::-1], 1)), depth.flat[cell]] @ turn
    points += rng.choice([0, rng.uniform(0, 0.6)]) * ripple(points, rng.uniform(8, 25), rng) * turn[2]
    kept = np.ones(len(points), bool)
    for hole in points[rng.integers(0, max(len(points), 1), rng.choice([0, 12]) * (len(points) > 0))]:
        kept &= length(points - hole) > rng.uniform(3, 14)
    if rng.random() < 0.3:
        kept &= length((points - rng.normal([0, 0, -20], 8)) * [1, rng.uniform(0.75, 1), 1]) < rng.uniform(65, 120)
    if rng.random() < 0.08:
        angle = rng.uniform(0, 7)
        kept &= points @ [np.cos(angle), np.sin(angle), 0] < rng.uniform(5, 50)
    return points[kept], classes.flat[cell][kept], spacing


def _degraded(depth: Array, classes: Array, spacing: float, rng: np.random.Generator) -> Array:
    """Scanners blur, smear or lose eyes and open mouths, lose steep slopes and add noise."""

    def smoothed(known: Array, passes: int) -> Array:
        weight = blurred(known.astype(np.float32), passes)
        return np.where(weight > 1e-9, blurred(np.where(known, depth, 0), passes) / np.maximum(weight, 1e-9), depth)

    covered = np.isfinite(depth)
    for part, passes in ((reader.EYEBALL, 4), (reader.MOUTH, 12)):
        fate, inside = rng.random(), classes == part
        if fate < 0.12:
            covered &= ~inside
        elif fate < 0.35 and inside.any():
            depth = np.where(inside, smoothed(covered & ~inside, passes) - rng.uniform(0, passes / 3), depth)
    if rng.random() < 0.4:
        soft = smoothed(covered, max(1, round(rng.uniform(1, 3.2) ** 2 * 1.5 / spacing**2)))
        depth = np.where(np.abs(soft - depth) < 6, soft, depth)
    if rng.random() < 0.5:
        covered &= ~(np.hypot(*np.gradient(depth)) > spacing * rng.uniform(2.5, 7))
    if rng.random() < 0.15:
        covered &= classes != reader.OTHER
    noise = rng.choice([rng.uniform(0, 0.15), rng.uniform(0.15, 1.0)], p=[0.65, 0.35])
    return np.where(covered, depth + rng.normal(0, noise, depth.shape), np.nan)


def _all_round(scene: Scene) -> Array:
    triangles = scene.triangles[scene.classes != reader.MOUTH]
    count = min(int(length(area_vectors(scene.vertices, triangles)).sum() / 8), 40000)
    triangle, weights = spread_over(scene.vertices, triangles, count)
    points = blended(scene.vertices, triangles[triangle], weights)
    return points[length(points) < 260]


def _jitter(rng: np.random.Generator, degrees: float, scale: float, shift: float) -> Similarity:
    rotation = Rotation.from_rotvec(rng.normal(0, degrees, 3), degrees=True).as_matrix()
    return Similarity(rotation, float(np.exp(rng.normal(0, scale))), rng.normal(0, shift, 3))


def _reader_example(
    scene: Scene, points: Array, classes: Array, spacing: float, rng: np.random.Generator
) -> dict[str, Array]:
    size = rng.choice([1, 2], p=[0.7, 0.3])
    view, is_face = _jitter(rng, 4.5 * size, 0.04 * size, 2.5 * size), scene.has_face and rng.random() > 0.05
    if not is_face:  # the wrong place, or the right place the wrong way round
        turn = Rotation.from_euler("zy", [rng.uniform(60, 300), rng.choice([0, 0, 180])], degrees=True).as_matrix()
        scale = float(np.exp(rng.normal(0, 0.35)))
        view = view @ Similarity(turn, scale, -scale * turn @ points[rng.integers(len(points))] * rng.random() ** 0.3)
    placed = view(points)
    half = Window(reader.WINDOW.left + 0.75, reader.WINDOW.bottom + 0.75, 3.0, 64, 56)
    inside, cell = half.cells(placed)
    front = frontmost(cell, placed[inside, 2], half.rows * half.columns)
    labels = np.full(half.shape, 255, np.uint8)  # 255: nothing to learn here
    labels.flat[cell[front]] = classes[inside[front]] * is_face
    return {
        "heights": reader.front_view(placed, spacing * view.scale).astype(np.float16),
        "labels": labels,
        "landmarks": view(scene.landmarks).astype(np.float32),
        "expression": scene.expression.astype(np.float32),
        "is_face": np.array(is_face),
    }


def _nose_examples(scene: Scene, points: Array, rng: np.random.Generator) -> list[dict[str, Array]]:
    """Patches at real peaks, near the right size and far from it, and at frames that are nearly right."""
    rows = []
    for size in (rng.uniform(-0.3, 0.3), rng.choice([rng.uniform(-1.1, -0.55), rng.uniform(0.55, 1.0)])):
        face = Similarity(Rotation.from_quat(rng.standard_normal(4)).as_matrix(), np.exp(size), np.zeros(3))
        placed = face(points)
        cells = thinned(placed[length(placed) < 190], noses.CELL)
        frames = noses.peaks(cells, 40)
        frames = [frames[k] for k in at_most(np.arange(len(frames)), 12)] + [f for f in frames if length(f.shift) < 25]
        if abs(size) < 0.5 and len(cells):
            frames += [face @ _jitter(rng, 5 * k, 0.045 * k, 3 * k) for k in (0.5, 1, 1, 2, 2.5)]
        for frame, patch in zip(frames, noses.patches(cells, frames) if frames else [], strict=True):
            truth = frame.inverse() @ face
            rows.append(
                {
                    "patch": patch.astype(np.float16),
                    "rotation": truth.rotation,
                    "shift": truth.shift + (0 if scene.has_face else 1e3),
                    "scale": np.array(truth.scale),
                }
            )
    return rows
