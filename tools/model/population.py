"""Adults sampled from MakeHuman's targets, then matched to measured face dimensions."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from itertools import product

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from facewright.core.arrays import Array
from facewright.core.formats.model import PRESETS
from facewright.core.geometry.mesh import length
from facewright.core.geometry.similarity import Similarity

from .assets import Assets
from .cage import ANCESTRIES, Cage

FOLDERS = ("head", "forehead", "eyebrows", "eyes", "nose", "mouth", "cheek", "chin", "ears", "neck")
SLIDER_SPREAD = 0.3  # of a slider that runs from -1 to 1
# Sliders whose ends are caricatures, or that imitate a pose or an expression, get less.
SPREADS = {
    "head-trans|head-angle|measure-neck-height": 0.0,
    "head-scale|ear-shape|ear-trans|mouth-angles|neck-trans": 0.15,
    "head-(diamond|.*triangular|oval|rectangular|round|square)|-trans-(in|out)$": 0.2,
    "eye-(trans|scale|height|corner)|(nose|mouth)-trans|forehead-(nubian|scale)": 0.2,
}
ASYMMETRY = 0.12
EYE_BULGE = (0.9, 1.0)  # mean and spread in mm: MakeHuman's lids lie flatter than most people's
# Sliders miss much of what real faces do, so smooth random warps add to them: (wavelength, size) in mm.
WARPS = ((130.0, 1.1), (55.0, 0.5), (28.0, 0.2))
_ENDS = re.compile(r"-(decr|incr|down|up|in|out|backward|forward|concave|convex|compress|uncompress)$")
_AXES = {
    "decr": "incr",
    "down": "up",
    "in": "out",
    "backward": "forward",
    "concave": "convex",
    "compress": "uncompress",
}


def sample(assets: Assets, cage: Cage, sex: str, count: int, rng: np.random.Generator) -> Array:
    """Cage points of `count` adults, (count, points, 3)."""
    people = _macro(assets, cage, sex, count, rng)
    sliders, spreads = _sliders(assets, cage)
    people += np.tensordot(rng.standard_normal((count, len(spreads))).clip(-2.7, 2.7) * spreads, sliders, 1)
    people += rng.normal(*EYE_BULGE, (count, 1, 1)) * _eye_bulge(cage)
    return people + _warps(cage, count, rng)


def matched(people: Array, sex: str, landmarks: dict[str, sparse.csr_matrix]) -> Array:
    """Give every dimension its measured mean and spread, moving the rest of the head by regression."""
    table = json.loads((PRESETS / "adult-dimensions.json").read_text())["dimensions"].values()
    spans = sparse.vstack([landmarks[row["between"][0]] - landmarks[row["between"][1]] for row in table])
    mean, spread = np.array([row[sex] for row in table]).T

    def measured(heads: Array) -> Array:
        return np.array([length(spans @ head) for head in heads])

    people = people * np.median(mean / measured(people).mean(0))
    for _ in range(3):
        values = measured(people)
        centred = values - values.mean(0)
        slopes = np.linalg.pinv(centred) @ (people - people.mean(0)).reshape(len(people), -1)
        people = people + ((mean + centred / values.std(0) * spread - values) @ slopes).reshape(people.shape)
    return people


def aligned(shape: Array, reference: Array, weights: Array) -> Array:
    """Turned and shifted onto the reference, at its own size."""
    rotation = Similarity.between(shape, reference, weights).rotation
    return (shape - np.average(shape, 0, weights)) @ rotation.T + np.average(reference, 0, weights)


def _macro(assets: Assets, cage: Cage, sex: str, count: int, rng: np.random.Generator) -> Array:
    """Ancestry, age, muscle and weight, blended as MakeHuman blends them."""
    ancestry = dict(zip(ANCESTRIES, rng.dirichlet([0.4] * 3, count).T, strict=True))
    age = rng.beta(1.1, 2.0, count)
    muscle, weight = (
        {"min": np.maximum(-t, 0), "average": 1 - np.abs(t), "max": np.maximum(t, 0)}
        for t in rng.normal(np.array([[0], [0.15]]), 0.42, (2, count)).clip(-1, 1)
    )
    shares: dict[str, Array] = {}
    for stage, share in (("young", 1 - age), ("old", age)):
        shares |= {f"{name}-{sex}-{stage}": share * part for name, part in ancestry.items()}
        for m, w in product(muscle, weight):
            shares[f"universal-{sex}-{stage}-{m}muscle-{w}weight"] = share * muscle[m] * weight[w]
    targets = np.array([cage.offsets(assets.target(f"macrodetails/{name}")) for name in shares])
    people = cage.points - cage.offsets(cage.adult_offsets) + np.tensordot(np.array([*shares.values()]).T, targets, 1)
    # The targets scale the whole body; head size comes from the measured table instead.
    even = np.ones(len(cage.points))
    people = np.array([Similarity.between(person, cage.points, even)(person) for person in people])
    return people * rng.normal(1, 0.022, (count, 1, 1))


def _sliders(assets: Assets, cage: Cage) -> tuple[Array, Array]:
    """One symmetric direction for each pair of opposite targets, and the targets of asymmetry."""
    ends: dict[str, dict[str, Array]] = defaultdict(lambda: defaultdict(lambda: np.zeros_like(cage.points)))
    for name in (name for folder in FOLDERS for name in assets.target_names(folder)):
        unsided = re.sub(r"/[lr]-", "/", name)
        end = match[1] if (match := _ENDS.search(unsided)) else ""
        slider = unsided.removesuffix(end) + _AXES.get(end, end)
        ends[slider][end] += cage.offsets(assets.target(name)) * (-1 if end in _AXES else 1)
    directions = [np.mean(list(pair.values()), 0) for pair in ends.values()]
    spreads = [next((s for names, s in SPREADS.items() if re.search(names, name)), SLIDER_SPREAD) for name in ends]
    for name in assets.target_names("asym"):
        if name.startswith("asym/asym-") and name.endswith("-l"):
            directions.append(cage.offsets(assets.target(name) - assets.target(name[:-1] + "r")) / 2)
            spreads.append(ASYMMETRY)
    return np.array(directions), np.array(spreads)


def _eye_bulge(cage: Cage) -> Array:
    eyeballs = np.char.startswith(cage.part_of, "eyeball")
    x, y, z = np.abs(cage.points[:, 0]), cage.points[:, 1], cage.points[:, 2]
    forward = np.exp(-((x - x[eyeballs].mean()) ** 2 + y**2) / (2 * 8.0**2)) * (z > -20)
    return np.where(eyeballs, 0.6, forward)[:, None] * [0, 0, 1]


def _warps(cage: Cage, count: int, rng: np.random.Generator) -> Array:
    anchors = cage.points.copy()
    for name, part in cage.parts.items():
        if part.generated:  # these move as one piece, with the skin in front of them
            anchors[cage.part_of == name] = part.points[part.points[:, 2] > part.points[:, 2].max() - 1].mean(0)
    mirror = cKDTree(cage.points).query(cage.points * [-1, 1, 1])[1]
    warps = np.zeros((count, *cage.points.shape))
    for wavelength, size in WARPS:
        phases = anchors @ rng.normal(0, 2 * np.pi / wavelength / np.sqrt(3), (3, 300)) + rng.uniform(0, 7, 300)
        warps += (rng.normal(0, size / np.sqrt(150), (count, 3, 300)) @ np.cos(phases).T).transpose(0, 2, 1)
    return 0.85 * warps + 0.5 * warps[:, mirror] * [-1, 1, 1]
