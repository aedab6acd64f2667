"""Smooth motions of the skin beyond the keys. No one moves just as the keys do; without slack the skull would."""

from __future__ import annotations

import numpy as np
from scipy.sparse.linalg import eigsh

from ..arrays import Array
from ..fitting.head import Head
from ..geometry.mesh import edges_of, laplacian, length
from ..models.model import FaceModel

MODES, PREVIEW_MODES = 70, 28
SIZE = 1.5  # mm: the standard deviation where the face is most mobile
NECK_MOTION = 4.0  # mm


def tracked_skin(head: Head) -> Array:
    """Flags for the face and the throat."""
    regions, marks = head.template.regions, head.template.landmarks
    under_chin = head.neutral - head.neutral[marks["menton"]] - [0, 0, -45]
    return regions["face"] | (regions["neck"] & (length(under_chin / [62, 50, 50]) < 1))


def slack_modes(model: FaceModel, head: Head, modes_wanted: int) -> Array:
    """Scalar fields on the cage, (points, modes), each to be multiplied by a standard normal vector.

    They are the lowest vibrations of the face's mesh, which parts at the lips and lids, faded where no key moves it.
    """
    count, regions = model.stencil.shape[1], model.template.regions
    inside = regions["mouth_inside"] | regions["eye_sockets"]
    mobile = (tracked_skin(head) | (regions["never_visible"] & ~inside))[:count]
    edges = edges_of(model.cage_quads)[0]
    edges = edges[mobile[edges].all(1)]
    mobile = np.isin(np.arange(count), edges)
    stretch = laplacian(edges, count)[mobile][:, mobile]
    values, vectors = eigsh(stretch.tocsc(), modes_wanted, sigma=-1e-3, v0=np.cos(np.arange(mobile.sum())), tol=1e-4)
    vectors = vectors / (values + 0.03) ** 0.75  # broad motions are likelier than fine ones
    motion = length(head.keys[:, :count]).max(0)
    motion = np.where(regions["neck"][:count], np.maximum(motion, NECK_MOTION), motion)[
        mobile
    ]  # necks move on their own
    modes = np.zeros((count, modes_wanted), np.float32)
    modes[mobile] = vectors * (SIZE * ((motion + 0.5) / 10).clip(0, 1) ** 0.7 / length(vectors).mean())[:, None]
    # Points just past the edge of the mobile part move with it, so that the subdivided rims are not held back.
    around = model.stencil[:count]
    beyond = (around @ modes) / np.maximum(around @ mobile.astype(float), 1e-9)[:, None]
    return np.where((inside[:count] & ~mobile)[:, None], beyond, modes).astype(np.float32)
