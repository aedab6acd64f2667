"""A model of four vertices with every optional part. Its values come from formulas, the same with every numpy."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from facewright.core.geometry.transfer import Transfer
from facewright.core.geometry.wavelets import WaveletGrid
from facewright.core.models.arkit import ARKIT_NAMES
from facewright.core.models.linear import LinearSpace
from facewright.core.models.local import LocalSpaces, WaveletModel
from facewright.core.models.model import FaceModel
from facewright.core.models.multilinear import MultilinearSpace
from facewright.core.models.own import OwnMesh
from tests.formats.takes import tiny_head


def eighths(*shape):
    """Exact in half precision."""
    return (np.arange(math.prod(shape), dtype=np.float32) % 17 / 8 - 1).reshape(shape)


def tiny_model():
    head, same = tiny_head(), sparse.identity(4, format="csr")
    template = replace(head.template, regions=dict.fromkeys(("skin", "face"), np.ones(4, bool)))
    linear = LinearSpace(head.neutral, eighths(4, 3, 2), eighths(4, 3, 53))
    spaces = LocalSpaces(eighths(4, 3), eighths(4, 3, 2), eighths(4, 3, 1), eighths(4, 3, 1, 2), eighths(4, 1))
    transfer = Transfer(same, sparse.csr_matrix((4, 4)))
    return FaceModel(
        "tiny",
        template,
        MultilinearSpace(linear, eighths(4, 3, 1, 2), eighths(1, 53)),
        head.template.quads,
        same,
        ARKIT_NAMES,
        np.array([0.5]),
        WaveletModel(WaveletGrid(2, 2, 1), same, same, spaces),
        OwnMesh(template, transfer, transfer, linear, eighths(4, 3)),
    )
