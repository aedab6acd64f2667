"""GNM Head: one npz archive, in metres, whose expressions are signed components."""

from __future__ import annotations

import json
from collections.abc import Mapping

import numpy as np

from ...arrays import Array
from ...geometry.polygons import Mesh
from ...learning.sources import ForeignModel
from ..npy import Npz
from ..reading import FormatError
from .checks import CHOOSE, basis, checked, mesh_of, require

_MEAN, _BASES = "template_vertex_positions", ("vertex_identity_basis", "expression_basis")


def parse_gnm(name: str, data: bytes) -> ForeignModel:
    archive = Npz(data)
    if _MEAN not in archive:
        _explain(archive)
    require("GNM Head", (_MEAN, *_BASES, "quads"), archive)
    mesh = _mesh(archive)
    count = len(mesh.points)
    identity, modes = (basis(checked(key, archive[key], None, count, 3).transpose(1, 2, 0)) for key in _BASES)
    return ForeignModel(name, mesh, identity, {}, modes, unit="m", skin=_skin(archive, count))


def _explain(archive: Mapping[str, Array]) -> None:
    """Refuse, with a better remedy, the archives that are most likely to be chosen by mistake."""
    names = list(archive)
    if any(name.endswith((".pkl", ".h5", ".obj", ".npz", ".wfm")) for name in names):
        raise FormatError("it is a zip of other files", "Unpack it, and choose the model among them.")
    header = archive["header"].tobytes() if "header" in names else b""
    kind = json.loads(header).get("format") if header.startswith(b'{"') else None
    if kind == "facewright-model":
        raise FormatError("it is already a Facewright model and needs no import", "Use it as it is, as with --model.")
    if kind == "facewright-take":
        raise FormatError("it is a Facewright take, not a model", CHOOSE)


def _mesh(archive: Mapping[str, Array]) -> Mesh:
    points, quads = checked(_MEAN, archive[_MEAN], None, 3), checked("quads", archive["quads"], None, 4)
    if "quad_uvs" not in archive:
        return mesh_of(points, quads)
    uvs = checked("quad_uvs", archive["quad_uvs"], len(quads), 4, 2).reshape(-1, 2)
    # The file repeats a UV for every corner. Shared again, the corners of a vertex make islands.
    shared, rows = np.unique(np.c_[quads.ravel(), uvs], axis=0, return_inverse=True)
    return mesh_of(points, quads, shared[:, 1:], rows.ravel())


def _skin(archive: Mapping[str, Array], count: int) -> Array | None:
    if not {"vertex_groups", "vertex_group_names"} <= set(archive):
        return None
    names = archive["vertex_group_names"].astype(str).tolist()
    groups = checked("vertex_groups", archive["vertex_groups"], len(names), count)
    return groups[names.index("skin_exterior")] > 0.5 if "skin_exterior" in names else None
