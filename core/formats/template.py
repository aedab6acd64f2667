"""A template as it is stored inside model and take files."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..models.template import Template
from .archive import under
from .reading import FormatError
from .spaces import check_indices, check_shapes


def template_header(template: Template) -> dict[str, Any]:
    return {"landmarks": {name: int(vertex) for name, vertex in template.landmarks.items()}}


def template_arrays(template: Template) -> dict[str, Array]:
    return {
        "quads": template.quads.astype(np.int32),
        "uvs": template.uvs.astype(np.float32),
        "quad_uvs": template.quad_uvs.astype(np.int32),
        **{f"regions/{name}": flags for name, flags in template.regions.items()},
        **{f"rims/{name}": rim for name, rim in template.rims.items()},
    }


def template_from(header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Template:
    quads, uvs, quad_uvs = (arrays[name] for name in ("quads", "uvs", "quad_uvs"))
    regions, rims, landmarks = under("regions", arrays), under("rims", arrays), header["landmarks"]
    count = len(regions["skin"])
    if not len(quads) or any(flags.shape != (count,) or flags.dtype.kind != "b" for flags in regions.values()):
        raise FormatError("its mesh has no faces, or regions that do not agree with it")
    check_indices(quads, (len(quads), 4), count)
    check_shapes((uvs, (len(uvs), 2)))
    check_indices(quad_uvs, quads.shape if len(uvs) else (0, 4), len(uvs))
    for vertices in (np.array(list(landmarks.values())), *rims.values()):
        check_indices(vertices, (len(vertices),), count)
    return Template(quads.astype(np.int64), uvs.astype(float), quad_uvs.astype(np.int64), landmarks, regions, rims)
