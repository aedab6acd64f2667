"""Simulated people for training: wider in shape and expression than the built-in model itself."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy import sparse

from facewright.core.arrays import Array
from facewright.core.geometry.mesh import adjacency, averaging, edges_of, length, smoothstep, vertex_normals
from facewright.core.geometry.points import tree_of
from facewright.core.models.eyes import SIDES, clear_of_eyeballs, eyeball
from facewright.core.models.model import FaceModel

THIN_LIDS = 0.5  # the share of people
# Keys that tend to act together, with their greatest weights.
ACTIONS = (
    {"jawOpen": 0.9},
    {"jawOpen": 0.3},
    {"jawOpen": 0.5, "mouthLowerDown": 1.0, "mouthUpperUp": 1.0},
    {"mouthSmile": 1.2, "cheekSquint": 0.7},
    {"mouthSmile": 1.1, "mouthUpperUp": 1.2, "mouthLowerDown": 0.9, "jawOpen": 0.2},
    {"mouthStretch": 1.2, "jawOpen": 0.35, "mouthLowerDown": 0.8},
    {"mouthPucker": 1.6},
    {"mouthStretch": 1.4},
    {"mouthFunnel": 1.0, "jawOpen": 0.3, "mouthPucker": 0.6},
    {"noseSneer": 1.2, "mouthUpperUp": 1.3, "browDown": 0.8},
    {"mouthFrown": 1.0, "mouthShrugLower": 0.8},
    {"mouthPress": 0.8, "mouthRollLower": 0.6, "mouthRollUpper": 0.5},
    {"browInnerUp": 1.3, "browOuterUp": 1.2, "eyeWide": 1.0},
    {"browDown": 1.0, "eyeSquint": 1.0},
    {"cheekPuff": 0.8},
)


def ripple(points: Array, wavelength: float, rng: np.random.Generator, channels: int = 1) -> Array:
    """A smooth random field of unit variance."""
    waves = rng.normal(0, 2 * np.pi / wavelength / np.sqrt(3), (3, 10)).astype(np.float32)
    phases = points.astype(np.float32) @ waves + rng.uniform(0, 7, 10).astype(np.float32)
    return np.cos(phases) @ rng.normal(0, np.sqrt(0.2), (10, channels)).astype(np.float32)


def random_expression(model: FaceModel, rng: np.random.Generator) -> Array:
    weights = np.zeros(len(model.key_names))
    for action in rng.choice(len(ACTIONS), rng.choice(4, p=[0.25, 0.3, 0.3, 0.15]), replace=False):
        strength = rng.uniform(0.2, 1) * (0.6 if weights.any() else 1)
        weights += strength * model.weights(
            **{key: most * rng.uniform(0.5, 1) for key, most in ACTIONS[action].items()}
        )
    if rng.random() < 0.25:
        side = rng.choice(["Left", "Right"])
        weights *= [rng.uniform(0, 0.6) if name.endswith(side) else 1 for name in model.key_names]
    loose = [not name.startswith(("mouthClose", "tongue", "eyeBlink")) for name in model.key_names]
    weights += loose * (rng.random(len(weights)) < 0.03) * rng.uniform(0, 0.6, len(weights))
    closure = rng.choice([0.0, rng.uniform(0, 0.3), rng.random(), rng.uniform(0.88, 1.03)], p=[0.48, 0.12, 0.12, 0.28])
    return weights + model.weights(**{rng.choice(["eyeBlink"] * 6 + ["eyeBlinkLeft", "eyeBlinkRight"]): closure})


def random_head(model: FaceModel, expression: Array, rng: np.random.Generator) -> Array:
    """Vertices of a person with this expression, with folds and relief that the model does not have."""
    template, count = model.template, model.stencil.shape[1]
    identity = rng.standard_normal(model.cage.identity_count) * rng.uniform(0.5, 1.25)
    neutral = model.cage.shape(identity, 0 * expression)
    weights = expression + model.weights(eyeWide=rng.uniform(0, 0.6))  # as part of the person
    for side, lids in (("Left", [43, 44, 47, 46]), ("Right", [37, 38, 41, 40])):
        blink = model.key_names.index(f"eyeBlink{side}")
        space = model.at(template.vertices_of(tuple(f"face68_{k}" for k in lids)))
        others = np.where(np.arange(len(weights)) == blink, 0, weights)
        gap = space.shape(identity, others)[:, 1] @ [1, 1, -1, -1]
        weights[blink] *= gap / (space.derivatives(identity, others)[1][:, 1, blink] @ [-1, -1, 1, 1])
    motion = model.cage.shape(identity, weights) - neutral
    away_from_eyes = smoothstep(np.abs(neutral[:, 1:2]), 12, 30)
    cage = neutral + motion * (1 + 0.2 * away_from_eyes * ripple(neutral, 120, rng, 3))
    for wavelength, size in ((110, 1.6), (45, 0.8), (22, 0.3)):
        both = ripple(np.c_[np.hypot(cage[:, 0], 4), cage[:, 1:]], wavelength, rng, 3)
        both[:, 0] *= np.tanh(cage[:, 0] / 15)
        cage = cage + rng.uniform(0.2, 1) * size * both
    for _ in range(rng.choice([0, 1, 3, 7])):
        cage = _softening(model) @ cage
    for side in ("left", "right"):
        ball = template.regions[f"eyeball_{side}"][:count]
        cage[ball] = neutral[ball] + (cage - neutral)[ball].mean(0) + [0, 0, rng.uniform(-1.2, 1.2)]
    teeth = (template.regions["teeth_upper"] | template.regions["teeth_lower"])[:count]
    cage[teeth] += [0, rng.normal(-0.5, 1.5), rng.uniform(-3, 0.5)]
    cage[template.regions["tongue"][:count], 2] -= rng.uniform(0, 15)

    head = model.stencil @ cage
    normals = model.stencil @ vertex_normals(cage, model.cage_quads)
    head = clear_of_eyeballs(template, head + normals * _relief(model, head, rng)[:, None])
    if rng.random() < THIN_LIDS:
        head[:, 2] += _thin_lids(model, neutral, head, rng)
    head[:, 2] += _fullness(model, head, rng)
    return head


@cache
def _softening(model: FaceModel) -> sparse.csr_matrix:
    """Irons out the creases and rolls round the eyes, which all of MakeHuman's faces share."""
    count, template = model.stencil.shape[1], model.template
    rims = np.concatenate([rim for name, rim in template.rims.items() if name.startswith("lid")])
    distance = tree_of(model.shape()[rims]).query(model.shape()[:count])[0]
    share = (
        0.6
        * smoothstep(distance, 16, 8)
        * (distance > 0)
        * (template.regions["face"] & ~template.regions["eye_sockets"])[:count]
    )
    return sparse.diags(1 - share) + sparse.diags(share) @ averaging(adjacency(edges_of(model.cage_quads)[0], count))


def _thin_lids(model: FaceModel, cage: Array, head: Array, rng: np.random.Generator) -> Array:
    """Depth changes that round off MakeHuman's thick, square lid edges and bring the eyeballs up to them."""
    template, change = model.template, np.zeros(len(head))
    neutral, thickness = model.stencil @ cage, rng.uniform(0.5, 2.0)
    depths, width = rng.uniform(0.2, 2.0) * rng.uniform(0.6, 1.2, 2), rng.uniform(1.0, 2.2)
    share = rng.uniform(0.65, 1.0)
    for side in SIDES:
        centre, radius = eyeball(template, head, side)
        near = np.flatnonzero(template.regions["skin"] & (length(head - centre) < radius + 12))
        rims = [template.rims[f"lid_{lid}_{side}"] for lid in ("upper", "lower")]
        distances = np.array([tree_of(neutral[rim]).query(neutral[near])[0] for rim in rims])
        change[near] = -(depths[:, None] * np.exp(-((distances / width) ** 2))).max(0)
        # The skin's height over the eyeball, seen from the front, is capped softly near the edge of the lids.
        spokes = head[near] - centre
        ball = np.sqrt(np.maximum(radius**2 - spokes[:, 0] ** 2 - spokes[:, 1] ** 2, 0))
        over = spokes[:, 2] - ball
        thinner = (
            np.maximum(over - thickness - depths.mean(), 0)
            * smoothstep(distances.min(0), 12, 2)
            * smoothstep(ball, 4, 11)
        )
        change[near] = np.maximum(change[near] - share * thinner, np.minimum(0.25 - over, 0))
    return change


def _fullness(model: FaceModel, head: Array, rng: np.random.Generator) -> Array:
    """Forward bulges of eyes, corneas, lips and the nose tip."""
    marks, regions = model.template.landmarks, model.template.regions

    def bump(centre: Array, widths: tuple[float, float]) -> Array:
        return np.exp(-0.5 * length((head - centre) / [*widths, 25]) ** 2)

    eye, cornea, lip, width = rng.uniform(-0.5, 3), rng.uniform(0, 1.6), rng.uniform(-1, 3), rng.uniform(5.5, 9)
    forward = rng.normal(0, 1.2) * bump(head[marks["nose_tip"]] + [0, rng.normal(0, 3), 0], (7, 6))
    gaze = np.r_[rng.normal(0, 1.3, 2), 0]
    for side in ("left", "right"):
        pupil = head[marks[f"pupil_{side}"]]
        forward += eye * bump(pupil, (width, 0.85 * width)) + cornea * bump(pupil + gaze, (3.8, 3.8))
    for name, rise in (("lip_upper_outer", -3), ("lip_lower_outer", 4)):
        forward += lip * rng.uniform(0.4, 1) * bump(head[marks[name]] + [0, rise, 0], (15, 4.5)) * regions["skin"]
    return forward


def _relief(model: FaceModel, head: Array, rng: np.random.Generator) -> Array:
    """Height over the skin of brows, nasolabial folds, bags and beards."""
    marks, regions = model.template.landmarks, model.template.regions
    face = np.flatnonzero(regions["face"] & ~regions["lips"])
    points, height = head[face], np.zeros(len(face))

    def ridge(start: Array, end: Array, width: float) -> Array:
        flat, span = (points - start)[:, :2], (end - start)[:2]
        across = flat - np.clip(flat @ span / (span @ span), 0, 1)[:, None] * span
        return np.exp(-((length(across) / width) ** 2))

    brow, fold, bag = rng.uniform(-0.5, 1.6), rng.uniform(-1.8, 0.3), rng.uniform(-0.8, 1.0)
    drop, flare = rng.uniform(-6, 1), rng.uniform(3, 11)
    for sign, side, (inner, outer, lid) in ((1, "left", (22, 25, 47)), (-1, "right", (21, 18, 40))):
        at = {name: head[marks[f"face68_{k}"]] for name, k in (("inner", inner), ("outer", outer), ("lid", lid))}
        height += brow * ridge(at["inner"] + [0, drop, 0], at["outer"] + [0, drop, 0], 5)
        wing, corner = head[marks[f"alare_{side}"]], head[marks[f"mouth_corner_{side}"]]
        height += fold * ridge(wing + np.array([2 * sign, 0, 0]), corner + np.array([flare * sign, -3, 0]), 2.5)
        height += bag * ridge(at["lid"] - [4 * sign, 7, 0], at["lid"] + [12 * sign, -9, 0], 3)
    if rng.random() < 0.15:
        beard = smoothstep(points[:, 1] - 0.3 * np.abs(points[:, 0]) - head[marks["subnasale"], 1], -2, -14)
        beard *= smoothstep(length((points - head[marks["lip_lower_inner"]]) / [2.6, 1, 3]), 8, 15)
        height += beard * rng.uniform(1, 6) * (1 + 0.2 * ripple(points, 12, rng)[:, 0])
    relief = np.zeros(len(head))
    relief[face] = height * ~regions["lids"][face]
    return relief
