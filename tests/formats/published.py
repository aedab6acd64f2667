"""Small models built to the descriptions of the published ones."""

import io

import h5py
import numpy as np
from scipy import sparse

from tests.formats.samples import POINTS, TRIANGLES, rows

RANDOM = np.random.default_rng(0)
GNM = {
    "template_vertex_positions": np.array(POINTS, np.float32),
    "vertex_identity_basis": RANDOM.normal(size=(4, 5, 3)),
    "expression_basis": RANDOM.normal(size=(2, 5, 3)),
    "quads": np.array([[0, 1, 2, 3], [1, 0, 4, 2]]),
    "quad_uvs": np.array([[[0, 0], [1, 0], [1, 1], [0, 1]], [[1, 0], [0, 0], [0, 0.5], [0.5, 0.5]]]),
    "vertex_groups": np.array([[1, 1, 1, 1, 1], [1, 0, 0.9, 0.1, 1]]),
    "vertex_group_names": np.array(["ears", "skin_exterior"]),
    "unknown": np.array([{}]),
}
BASEL = {
    "shape/model/mean": np.ravel(POINTS),
    "shape/model/pcaBasis": np.eye(15)[:, [0, 5]],
    "shape/model/pcaVariance": [9.0, 4.0],
    "shape/representer/cells": np.array(TRIANGLES, np.uint32).T,
    "expression/model/mean": np.tile([0, 0, 1.0], 5),
    "expression/model/pcaBasis": np.eye(15)[:, [13]],
    "expression/model/pcaVariance": [0.25],
}
WFM = (
    f"# VERTEX LIST:\n5\n{rows(POINTS)}\n# FACE LIST:\n3\n{rows(triangle[::-1] for triangle in TRIANGLES)}\n"
    "# ANIMATION UNITS LIST:\n#2\n\n# Jaw drop\n#1\n4 0 -2 0\n\n# FAP 3 open_jaw\n# MNS\n1\n4 0 -1 0\n\n"
    "# SHAPE UNITS LIST:\n1\n\n# Width\n2\n1 10 0 0\n3 -10 0 0\n\n# END OF FILE\n"
)
# The five joints, a chin, a cheek and the two pupils.
JOINTS = [[0, -90, -40], [0, -60, -40], [0, -10, -20], [31, 24, 30], [-31, 24, 30]]
FLAME_POINTS = np.array([*JOINTS, [0, -75, 50], [45, -20, 30], [31, 24, 42], [-31, 24, 42]]) / 1000
FLAME = {
    "v_template": FLAME_POINTS,
    "f": np.array([[0, 1, 2], [5, 6, 7]], np.uint32),
    "shapedirs": np.asfortranarray(RANDOM.normal(size=(9, 3, 400))),
    "posedirs": RANDOM.normal(size=(9, 3, 36)) * 0.002,
    "J_regressor": sparse.csc_matrix(np.eye(5, 9)),
    "weights": np.r_[np.eye(5), [[0, 0, 1, 0, 0], [0, 0.6, 0.4, 0, 0]], np.eye(5)[3:]],
    "kintree_table": np.array([[2**32 - 1, 0, 1, 1, 1], range(5)]),
    "bs_style": "lbs",
}


def npz(arrays):
    np.savez(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def hdf5(arrays):
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file.update(arrays)
    return buffer.getvalue()
