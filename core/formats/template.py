"""A template as it is stored inside model and take files."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..models.template import Template
from .archive import under
from .reading import FormatError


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
    template = Template(
        arrays["quads"].astype(np.int64),
        arrays["uvs"].astype(float),
        arrays["quad_uvs"].astype(np.int64),
        header["landmarks"],
        under("regions", arrays),
        under("rims", arrays),
    )
    count = template.vertex_count
    vertices = np.concatenate([template.quads.ravel(), list(template.landmarks.values()), *template.rims.values()])
    inside = ((vertices >= 0) & (vertices < count)).all() and template.quad_uvs.max(initial=-1) < len(template.uvs)
    if not inside or any(len(flags) != count for flags in template.regions.values()):
        raise FormatError("its mesh refers to vertices that it does not have")
    return template
