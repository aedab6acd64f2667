"""What wrapping adds to a model, without the model: small enough to travel inside another file."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import FileError
from ..geometry.transfer import Transfer
from ..models.linear import LinearSpace
from ..models.model import FaceModel
from ..models.own import OwnMesh
from .archive import pack, unpack
from .reading import FormatError
from .spaces import check_shapes, matrix_arrays, matrix_from
from .template import template_arrays, template_from, template_header

VERSION = 1
_REMEDY = "Remove that model, and wrap the mesh again."


def binding_bytes(model: FaceModel) -> bytes:
    """Of a model from `wrap`, whose mesh has no shapes of its own."""
    assert model.own
    own, rest = model.own, model.own.extra.shape(np.zeros(model.identity_count), model.weights())
    arrays = {**template_arrays(own.template), "rest": rest, "contact": own.contact.astype(np.float32)}
    for name, transfer in (("carried", own.carried), ("carrying", own.carrying)):
        arrays |= matrix_arrays(f"{name}/direct", transfer.direct) | matrix_arrays(f"{name}/among", transfer.among)
    return pack("binding", VERSION, template_header(own.template), arrays)


def with_binding(base: FaceModel, data: bytes, name: str) -> FaceModel:
    """The model that was wrapped, with that mesh again."""
    try:
        return replace(base, name=name, own=_own_mesh(base, data))
    except FormatError as error:
        raise FileError(f'Cannot read the binding of "{name}": {error}. {error.remedy or _REMEDY}') from error
    except MemoryError:
        raise
    except Exception as error:  # zipfile, json and numpy fail on damaged input in too many ways to list
        raise FileError(f'The binding of "{name}" is damaged. {_REMEDY}') from error


def _own_mesh(base: FaceModel, data: bytes) -> OwnMesh:
    header, arrays = unpack(data, "binding", VERSION)
    template = template_from(header, arrays)
    count, carriers = template.vertex_count, base.template.vertex_count
    check_shapes((arrays["rest"], (count, 3)), (arrays["contact"], (count, 3)))
    carried, carrying = (
        Transfer(matrix_from(arrays, f"{name}/direct", rows, columns), matrix_from(arrays, f"{name}/among", rows, rows))
        for name, rows, columns in (("carried", count, carriers), ("carrying", carriers, count))
    )
    nothing = (np.zeros((count, 3, size), np.float32) for size in (base.identity_count, len(base.weights())))
    return OwnMesh(template, carried, carrying, LinearSpace(arrays["rest"], *nothing), arrays["contact"])
