"""Tell bare scalp and neck from hair and collars, where the network does not look."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..geometry.mesh import adjacency, averaging, edges_of, smoothstep
from ..geometry.surface import Contacts
from ..models.model import FaceModel


class HairTest:
    """Bare skin runs parallel to the model over a whole neighbourhood; hair and cloth do not."""

    def __init__(self, model: FaceModel, samples: Array) -> None:
        count, regions = model.stencil.shape[1], model.template.regions
        neighbours = adjacency(edges_of(model.cage_quads)[0], count)[samples][:, samples]
        self._around = averaging(neighbours + sparse.identity(len(samples)))
        mean = model.shape()
        above_brows = mean[samples, 1] - mean[model.template.landmarks["glabella"], 1]
        self.may_be_covered = np.maximum(regions["scalp"][samples], smoothstep(above_brows, 12, 28))
        self._tolerated = np.where(regions["neck"][samples], 1.8, 1.0)  # necks bend and have folds
        self.may_be_covered[regions["neck"][samples]] = 1

    def bareness(self, contacts: Contacts, skin: Array, noise_angle: float) -> Array:
        """For each sample, from 0 under hair to 1. `skin` is the network's word on each surface point."""
        angle = np.degrees(np.arccos(contacts.facing.clip(-1, 1))).clip(0, 45)
        angle = np.where(skin[contacts.index] < 0.5, 45, angle)
        sums = np.c_[angle**2, np.ones(len(angle))] * contacts.over[:, None]
        for _ in range(3):
            sums = self._around @ sums
        usual = np.sqrt(np.maximum(sums[:, 0] / np.maximum(sums[:, 1], 1e-9) - noise_angle**2, 0))
        return 1 - self.may_be_covered * smoothstep(usual / self._tolerated, 10, 17)
