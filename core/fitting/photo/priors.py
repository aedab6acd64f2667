"""What is likely before a photograph is seen: of the face, and of the lens."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from ...arrays import Array
from ...models.eyes import lid_openings
from ...models.model import FaceModel
from ...models.rims import gap_matrix
from ..coefficients import OPENING_SPREAD, SKULL_SPREAD
from ..expression import ExpressionPrior
from .camera import DISTANCE, FOCAL, SENSOR, UNKNOWNS, Camera

GUESS, SYMMETRY, SPARSITY = 2.0, 16.0, 1.5  # weights of the expression prior
LIP_SPREAD = 0.3  # mm between the lips at rest
SIZE_SPREAD = 0.003  # one view cannot tell size, and a smaller face would make every deviation cheaper
# Medians in mm, and spreads of the logarithm. Neither would do alone: a crop hides the lens, a crowd the distance.
USUAL_LENS, LENS_SPREAD = 50.0, 0.9
USUAL_DISTANCE, DISTANCE_SPREAD = 1000.0, 0.7


def face_prior(model: FaceModel) -> tuple[Array, Array]:
    """H and t of the energy w'Hw/2 - t'w, over identity and then expression."""
    template, nobody, calm = model.template, np.zeros(model.identity_count), model.weights()
    points, basis = model.cage.shape(nobody, calm), model.cage.derivatives(nobody, calm)[0]
    face, scalp = (template.regions[name][: len(points)] for name in ("face", "scalp"))
    lips = gap_matrix(model.stencil @ points, template.rims["lip_upper"], template.rims["lip_lower"])
    spokes = points[face] - points[face].mean(0)
    rows = np.r_[
        lid_openings(template) @ model.stencil @ basis[:, 1] / OPENING_SPREAD,
        lips @ model.stencil @ basis[:, 1] / (LIP_SPREAD * np.sqrt(lips.shape[0])),
        basis[scalp].reshape(-1, len(nobody)) / (SKULL_SPREAD * np.sqrt(scalp.sum())),
        np.tensordot(spokes, basis[face], 2)[None] / (SIZE_SPREAD * (spokes**2).sum()),
    ]
    keys = ExpressionPrior(model.key_names, GUESS, SYMMETRY, SPARSITY, len(model.mode_centre))
    of_expression = np.eye(len(calm))
    of_expression[np.ix_(keys.keys, keys.keys)] = keys.hessian
    hessian = linalg.block_diag(np.eye(len(nobody)) + rows.T @ rows, of_expression)
    return hessian, np.r_[nobody, keys.all_weights(keys.target(calm))]


def lens_rows(camera: Camera) -> tuple[Array, Array]:
    """Residuals in standard deviations, and their derivatives by the camera's unknowns."""
    spreads = np.array([DISTANCE_SPREAD, LENS_SPREAD])
    residuals = np.log([camera.distance / USUAL_DISTANCE, camera.lens / USUAL_LENS])
    return residuals / spreads, np.eye(UNKNOWNS)[[DISTANCE, FOCAL]] / spreads[:, None]


def likeliest_focal(scale: float, size: tuple[int, int]) -> float:
    """In pixels, for a face that is seen at `scale` pixels a mm."""
    guesses = np.log([USUAL_DISTANCE * scale, USUAL_LENS * max(size) / SENSOR])
    return float(np.exp(np.average(guesses, weights=[DISTANCE_SPREAD**-2, LENS_SPREAD**-2])))
