"""Build presets/head.npz from the MakeHuman assets: `make model`."""

from __future__ import annotations

import numpy as np

from facewright.core.arrays import Array
from facewright.core.formats.model import BUILTIN, PRESETS, write_model
from facewright.core.geometry.mesh import adjacency, averaging, edges_of, vertex_areas
from facewright.core.geometry.similarity import Similarity
from facewright.core.geometry.subdivision import catmull_clark
from facewright.core.models.arkit import ARKIT_NAMES, GAZE, LIP_PARTING
from facewright.core.models.eyes import SIDES, closing_blink
from facewright.core.models.linear import LinearSpace
from facewright.core.models.model import FaceModel
from facewright.core.models.rims import LIP_OVERLAP, LipSeal
from facewright.core.models.template import Template

from . import population, uv
from .assets import Assets, download
from .cage import Cage
from .labels import Labels

PEOPLE_OF_EACH_SEX = 1000
COMPONENTS = 120
# So that a weight of 1 is a full but natural action.
GAINS = {"mouthSmileLeft": 0.8, "mouthSmileRight": 0.8, "mouthPucker": 1.15, "browInnerUp": 1.3}


def build(assets: Assets) -> FaceModel:
    cage = Cage(assets)
    labels = Labels(assets, cage)
    points, quad_uvs = uv.layout(cage)
    uv_stencil, fine_quad_uvs = catmull_clark(quad_uvs, len(points), keep_border=True)
    template = Template(
        labels.quads, uv_stencil @ points, fine_quad_uvs, labels.landmarks(), labels.regions(), labels.rims()
    )

    rng = np.random.default_rng(0)
    rows = {name: labels.stencil[vertex] for name, vertex in template.landmarks.items()}
    people = np.concatenate(
        [
            population.matched(population.sample(assets, cage, sex, PEOPLE_OF_EACH_SEX, rng), sex, rows)
            for sex in ("female", "male")
        ]
    )
    importance = _importance(cage, template)
    people = np.array([population.aligned(person, cage.points, importance) for person in people])
    mean = people.mean(0)
    identity = _principal_components(people - mean, importance)
    mirror = labels.mirror[: len(mean)]
    mean = (mean + mean[mirror] * [-1, 1, 1]) / 2
    mean -= mean[np.char.startswith(cage.part_of, "eyeball")].mean(0)

    face = template.regions["face"][: len(mean)]
    growth = Similarity.between(cage.points[face], mean[face]).scale
    expression = np.stack(
        [growth * GAINS.get(name, 1) * cage.offsets(assets.face_unit(name)) for name in ARKIT_NAMES], 2
    )

    expression = _ironed(expression, cage, template)
    for side in SIDES:
        # The face unit mostly lowers the brow. AU9 mostly lifts the nose's wing, and the lip with it.
        sneer, lip = (
            expression[:, :, ARKIT_NAMES.index(name + side.title())] for name in ("noseSneer", "mouthUpperUp")
        )
        sneer[:, 1:] *= np.interp(mean[:, 1], [-18, 4], [2.6, 0.45])[:, None]
        sneer[:, 0] *= 0.7
        sneer += 0.2 * lip

    seal = LipSeal(template, labels.stencil, cage.quads, labels.stencil @ cage.points)
    gap = seal.gap @ labels.stencil
    closed = [name not in LIP_PARTING for name in ARKIT_NAMES]
    expression[:, 1, closed] += seal.closing(gap @ expression[:, 1, closed])
    opening, closing = ARKIT_NAMES.index("jawOpen"), ARKIT_NAMES.index("mouthClose")
    expression[:, 1, closing] += seal.closing(gap @ (expression[:, 1, opening] + expression[:, 1, closing]))
    identity[:, 1] += seal.closing(gap @ identity[:, 1])
    mean[:, 1] += seal.closing(gap @ mean[:, 1] + LIP_OVERLAP)
    for side in SIDES:
        blink = expression[:, :, ARKIT_NAMES.index(f"eyeBlink{side.title()}")]
        closing_key = closing_blink(template, labels.stencil @ mean, labels.stencil @ blink, side)
        for _ in range(4):  # towards the cage offsets whose subdivision is that key
            blink += (closing_key - labels.stencil @ blink)[: len(mean)]
        _turn_eyeball(expression, mean, template.regions[f"eyeball_{side}"][: len(mean)], side)
    space = LinearSpace(mean, identity.astype(np.float32), expression.astype(np.float32))
    return FaceModel("Built-in head", template, space, cage.quads, labels.stencil, ARKIT_NAMES)


def _turn_eyeball(expression: Array, mean: Array, ball: Array, side: str) -> None:
    """The face units turn the eyes only a third as far as ARKit's weights mean."""
    spokes, inward = mean[ball] - mean[ball].mean(0), -1 if side == "left" else 1
    for way, axis in {"Down": (1, 0, 0), "Up": (-1, 0, 0), "In": (0, inward, 0), "Out": (0, -inward, 0)}.items():
        turned = Similarity.of(GAZE * np.array(axis), np.zeros(3))(spokes)
        expression[ball, :, ARKIT_NAMES.index(f"eyeLook{way}{side.title()}")] = turned - spokes


def _ironed(expression: Array, cage: Cage, template: Template) -> Array:
    """Smooth the face units over the cheeks, where their sculpted folds suit only the head they were made on."""
    count = len(cage.points)
    regions = {name: flags[:count] for name, flags in template.regions.items()}
    cheeks = regions["face"] & ~regions["lips"] & (cage.points[:, 1] < -15) & (np.abs(cage.points[:, 0]) > 22)
    around = averaging(adjacency(edges_of(cage.quads)[0], count))
    offsets = expression.reshape(count, -1)
    for _ in range(4):
        offsets = offsets + 0.5 * cheeks[:, None] * (around @ offsets - offsets)
    return offsets.reshape(expression.shape)


def _importance(cage: Cage, template: Template) -> Array:
    """How much each cage point counts: by area, the face most, its small features more still."""
    count = len(cage.points)
    areas = np.sqrt(vertex_areas(cage.points, cage.quads))
    outside = template.regions["skin"][:count] & ~template.regions["never_visible"][:count]
    return areas * np.where(template.regions["face"][:count], 1.0, np.where(outside, 0.12, 0.005))


def _principal_components(centred: Array, importance: Array) -> Array:
    weighted = (centred * np.sqrt(importance)[:, None]).reshape(len(centred), -1)
    scores = np.linalg.eigh(weighted @ weighted.T)[1][:, : -COMPONENTS - 1 : -1]
    scores *= np.sign(scores[0])
    return np.tensordot(centred, scores, (0, 0)) / np.sqrt(len(centred) - 1)


if __name__ == "__main__":
    write_model(BUILTIN, build(Assets(download(PRESETS.parent / ".cache"))))
