"""Leave the shape space and settle onto the scan (after Abrevaya 2018, eq. 5).

The paper moves vertices along their normals. Here they move freely under point-to-plane constraints, first
through the cage and then one by one, so that lids and lips can slide into place instead of folding.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..geometry.deformation import Deformer
from ..geometry.mesh import edges_of
from ..models.model import FaceModel
from ..models.rims import LIP_OVERLAP, LipSeal, gap_matrix
from ..progress import Progress, Work
from .evidence import Evidence
from .eyeballs import seated_eyeballs
from .matching import Matcher

# Stiffness, and the reach in mm within which the scan is believed. Each step adds to the one before, so the
# early, stiff ones carry their correction far into the parts that the scan does not show.
CAGE_STEPS = ((150.0, 4.0), (20.0, 3.0), (3.0, 2.2), (0.6, 1.6))
FINE_STEPS = ((0.3, 1.3), (0.12, 1.0))
# How much stiffer than the face: scans of these parts are mostly poor, or show hair and cloth.
STIFFER = {"scalp": 12.0, "neck": 6.0, "ears": 40.0}


def refined(model: FaceModel, start: Array, evidence: Evidence, bare: Array, smoothing: float) -> Work[Array]:
    """`start` is the fitted model in the coordinates of the evidence; `bare` is 0 at vertices under hair."""
    template, surface, count = model.template, evidence.surface, model.stencil.shape[1]
    regions, total = template.regions, len(CAGE_STEPS) + len(FINE_STEPS)
    yield Progress(0, "Refining onto the scan")
    matcher = Matcher(template, start, evidence, bare)
    roughness = smoothing * surface.roughness
    stiffer = 1 + sum((factor - 1) * regions[name] for name, factor in STIFFER.items()) + 25 * (1 - bare)

    cage = Deformer(model.stencil, edges_of(model.cage_quads)[0], start, regions["skin"][:count], stiffer[:count])
    shape = start
    for done, (stiffness, reach) in enumerate(CAGE_STEPS):
        yield Progress(done / total, "Refining onto the scan")
        planes = matcher.planes(shape, reach, coarse=True) + matcher.landmarks()
        shape = cage.moved(shape, planes, max(stiffness, 0.3 * roughness), 0.004, far_reaching=True)
        shape = seated_eyeballs(template, start, shape, evidence)

    shape = _without_false_slit(model, shape, evidence)
    free = regions["face"] | (regions["never_visible"] & ~regions["eye_sockets"] & ~regions["mouth_inside"])
    fine = Deformer(sparse.identity(len(start), format="csr"), template.edges, start, free, stiffer)
    for done, (stiffness, reach) in enumerate(FINE_STEPS, len(CAGE_STEPS)):
        yield Progress(done / total, "Refining onto the scan")
        planes = matcher.planes(shape, reach, coarse=False)
        shape = fine.moved(shape, planes, stiffness * roughness, 0.01, far_reaching=False)
    shape = _without_false_slit(model, shape, evidence)
    lips = np.r_[template.rims["lip_upper"], template.rims["lip_lower"]]
    behind_lips = regions["teeth_upper"] | regions["teeth_lower"] | regions["tongue"]
    shape[behind_lips] += (shape - start)[lips].mean(0)
    return seated_eyeballs(template, start, shape, evidence)


def _without_false_slit(model: FaceModel, shape: Array, evidence: Evidence) -> Array:
    """Shut lips that are nearly shut, if the scan runs straight across their gap: it has no slit there."""
    upper, surface = model.template.rims["lip_upper"], evidence.surface
    gaps = gap_matrix(shape, upper, model.template.rims["lip_lower"]) @ shape
    middle = slice(len(upper) // 4, -len(upper) // 4)
    if not 0.2 < gaps[middle, 1].mean() < 3:
        return shape
    between = (shape[upper] - gaps / 2)[middle]
    if np.median(surface.points[surface.tree.query(between)[1], 2] - between[:, 2]) < 0:
        return shape
    closing = LipSeal(model.template, model.stencil, model.cage_quads, shape).closing(gaps[:, 1] + LIP_OVERLAP)
    return shape + (model.stencil @ closing)[:, None] * [0, 1, 0]
