"""Points of the mesh that results are given on, as functions of a model's weights."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...arrays import Array
from ...geometry.transfer import Transfer
from ...models.model import FaceModel
from ...models.space import ShapeSpace


@dataclass(frozen=True, eq=False)
class SummedSpace:
    first: ShapeSpace
    second: ShapeSpace

    @property
    def identity_count(self) -> int:
        return self.first.identity_count

    def shape(self, identity: Array, expression: Array) -> Array:
        return self.first.shape(identity, expression) + self.second.shape(identity, expression)

    def derivatives(self, identity: Array, expression: Array) -> tuple[Array, Array]:
        first, second = self.first.derivatives(identity, expression), self.second.derivatives(identity, expression)
        return first[0] + second[0], first[1] + second[1]

    def at(self, weights: sparse.csr_matrix) -> SummedSpace:
        return SummedSpace(self.first.at(weights), self.second.at(weights))


def space_at(model: FaceModel, vertices: Array, on_carrier: sparse.csr_matrix | None = None) -> ShapeSpace:
    """These vertices of the result's mesh, and then these weighted sums of the carrier's."""
    on_carrier = sparse.csr_matrix((0, model.template.vertex_count)) if on_carrier is None else on_carrier
    chosen = selection(vertices, model.result_template.vertex_count)
    rows = _carrier_rows(model.own.carried, chosen) if model.own else chosen
    carried = model.cage.at(sparse.vstack([rows, on_carrier], "csr") @ model.stencil)
    if model.own is None:
        return carried
    nothing = sparse.csr_matrix((on_carrier.shape[0], chosen.shape[1]))
    return SummedSpace(carried, model.own.extra.at(sparse.vstack([chosen, nothing], "csr")))


def result_shape(model: FaceModel, identity: Array, expression: Array) -> Array:
    carrier = model.shape(identity, expression)
    return model.own.shape(carrier, identity, expression, 1, refined=False) if model.own else carrier


def selection(rows: Array, count: int) -> sparse.csr_matrix:
    return sparse.identity(count, format="csr")[rows]


def _carrier_rows(transfer: Transfer, chosen: sparse.csr_matrix) -> sparse.csr_matrix:
    """The chosen rows of the transfer as one matrix: chosen (I - among)^-1 direct."""
    loose, pulls = np.flatnonzero(~transfer.bound), transfer.among[~transfer.bound]
    if not chosen[:, loose].nnz:
        return chosen @ transfer.direct
    system = (1 + 1e-9) * sparse.identity(len(loose)) - pulls[:, loose]
    shares = splu(system.T.tocsc()).solve(chosen[:, loose].T.toarray()).T
    return (chosen + sparse.csr_matrix(shares) @ pulls) @ transfer.direct
