"""A model with a mesh of its own, cut from simulated people: triangles of the face and throat, in other axes."""

from functools import cache

import numpy as np

from facewright.core import api
from facewright.core.formats.model import builtin_model
from facewright.core.geometry.mesh import compacted, triangulated
from facewright.core.geometry.polygons import Mesh
from facewright.core.learning.population import population
from facewright.core.learning.sources import Examples
from tests.subjects import anywhere

EXPRESSIONS = {
    "open": {"jawOpen": 0.7},
    "Neutral": {},
    "happy": {"mouthSmile": 0.9, "cheekSquint": 0.5},
    "cross": {"browDown": 0.9, "mouthPucker": 0.6},
}


@cache
def cut():
    """The cage's vertices that the mask has, in its order, and its triangles."""
    model = builtin_model()
    regions, mean = model.template.regions, model.shape()
    kept = regions["skin"] & ~(regions["never_visible"] & (regions["mouth_inside"] | regions["eye_sockets"]))
    kept &= (mean[:, 2] > -55) & (mean[:, 1] < 80) & (mean[:, 1] > -125)
    used, triangles = compacted(triangulated(model.cage_quads[kept[model.cage_quads].all(1)]))
    order = np.random.default_rng(0).permutation(len(used))
    return used[order], np.argsort(order)[triangles]


def mask_of(points):
    triangles = cut()[1]
    return Mesh.of(points, np.full(len(triangles), 3), triangles.ravel())


def mask_shapes(people, scale=0.1):
    """(people, expressions, vertices, 3), each lying anywhere."""
    model = builtin_model()
    tensor = population(model, np.random.default_rng(1).normal(size=(people, model.identity_count)), EXPRESSIONS)
    rows, count = model.stencil[cut()[0]], len(EXPRESSIONS)
    return np.array(
        [[anywhere(count * p + e, scale)(rows @ tensor[:, :, p, e]) for e in range(count)] for p in range(people)]
    )


def examples_of(shapes, expressions=tuple(EXPRESSIONS)):
    centred = (shapes - shapes.mean(2, keepdims=True)).astype(np.float32)
    return Examples("Masks", mask_of(shapes[0, 0]), tuple(map(str, range(len(shapes)))), expressions, centred)


@cache
def learned_masks(kind):
    return api.learn(examples_of(mask_shapes(12)), api.LearnSettings(kind, levels=5))
