"""The one interface through which algorithms see a face model."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ..arrays import Array, freeze
from .local import WaveletModel
from .multilinear import MultilinearSpace
from .own import OwnMesh
from .space import ShapeSpace
from .template import Template

BOX = 3.5  # standard deviations: the papers' hyper-box


@dataclass(frozen=True, eq=False)
class FaceModel:
    """A shape space on a control cage, and the finer mesh that the cage carries.

    Its expression weights are those of the keys, and then its own signed modes in standard deviations from neutral.
    """

    name: str
    template: Template
    cage: ShapeSpace
    cage_quads: Array
    stencil: sparse.csr_matrix  # cage points -> template vertices; the cage's points are the first vertices
    key_names: tuple[str, ...]
    mode_centre: Array = field(default_factory=lambda: np.zeros(0))  # the mean expression, and so the box's middle
    wavelets: WaveletModel | None = None
    own: OwnMesh | None = None  # results are given on this mesh in place of the template

    def __post_init__(self) -> None:
        freeze(self)

    @property
    def kind(self) -> str:
        if isinstance(self.cage, MultilinearSpace):
            return "multilinear-wavelet" if self.wavelets else "multilinear"
        return "wavelet-pca" if self.wavelets else "linear"

    @property
    def identity_count(self) -> int:
        return self.cage.identity_count

    @property
    def result_template(self) -> Template:
        return self.own.template if self.own else self.template

    def summary(self) -> str:
        sizes = f"{self.result_template.vertex_count:,} vertices, {self.identity_count} identity components"
        return f"{self.name}: {self.kind}, {sizes}, {len(self.key_names)} keys"

    def shape(self, identity: Array | None = None, expression: Array | None = None) -> Array:
        """The template's vertices in mm; the mean, neutral head by default."""
        identity = np.zeros(self.identity_count) if identity is None else identity
        return self.stencil @ self.cage.shape(identity, self.weights() if expression is None else expression)

    def at(self, vertices: Array) -> ShapeSpace:
        return self.cage.at(self.stencil[vertices])

    def weights(self, **values: float) -> Array:
        """Expression weights by key name; a name without its Left or Right sets both."""
        weights = np.zeros(len(self.key_names) + len(self.mode_centre))
        for name, value in values.items():
            keys = [name] if name in self.key_names else [f"{name}Left", f"{name}Right"]
            weights[[self.key_names.index(key) for key in keys]] = value
        return weights
