"""The job of Bake Texture: from a head and its scan to images in the head's materials."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core import api
from ...core.arrays import Array
from ...core.formats.png_steps import png_steps
from ...core.geometry.points import at_most, tree_of
from ...core.progress import Progress, Work, within
from ..expressing.express import job_on_head
from ..heads import head_of, offsets_of
from ..jobs import Job
from ..meshes import TO_CORE
from ..polygons import has_faces, mesh_from
from ..record import RESIDUAL_KEY, read_fit
from ..scans import transformed, world_matrix
from ..scene import check_editable
from .scan_colours import painted_of
from .scan_place import scan_to_head
from .textures import Baked, check_textures, put_textures

_ON_SCAN = 2.0  # mm


def bake_job(context: Any, options: Any) -> Job:
    """`options` has the operator's properties."""
    obj, settings = context.active_object, api.BakeSettings(options.size, options.colour, options.normals)
    check_editable(obj)
    check_textures(obj)
    head, fit, eyes = head_of(obj), read_fit(obj), options.eyes
    mesh = mesh_from(obj.name, obj.data, head.neutral, np.eye(4))  # the UVs may have been edited since the fit
    unwrapped = replace(head, template=replace(head.template, quads=mesh.quads, uvs=mesh.uvs, quad_uvs=mesh.quad_uvs))
    vertices, uv_map = _as_on_scan(obj, head, fit.weights), obj.data.uv_layers.active.name
    painted, frames = painted_of(context, fit.scan, settings.colour), _frames(context, obj, fit)

    def steps() -> Work[_Result]:
        yield Progress(0, "Reading the scan")
        frame = _best(frames, painted.points, vertices[head.template.regions["face"]])
        scan = yield from within(painted.steps(frame), 0, 0.1)
        textures = yield from within(api.bake_steps(unwrapped, vertices, scan, settings), 0.1, 0.9)
        colour = yield from within(_files(textures.colour), 0.9, 0.95)
        normals = yield from within(_files(textures.normals), 0.95, 1)
        return _Result(Baked(colour, normals, uv_map), textures.summary())

    def write(context: Any, obj: Any, result: _Result) -> str:
        check_editable(obj)
        if not (has_faces(obj.data, head.template) and uv_map in obj.data.uv_layers):
            raise api.InputError(f'The faces or UV maps of "{obj.name}" were changed meanwhile. Bake again.')
        put_textures(obj, result.baked, _wanted(head, eyes))
        if settings.colour:
            _show_textures(context)
        return ". ".join(result.summary)

    return replace(job_on_head(context, steps(), write), reads_scene=True)


@dataclass(frozen=True)
class _Result:
    baked: Baked
    summary: list[str]


def _as_on_scan(obj: Any, head: api.Head, weights: Mapping[str, float]) -> Array:
    residual = obj.data.shape_keys.key_blocks.get(RESIDUAL_KEY)
    posed = head.posed(np.array([weights.get(name, 0.0) for name in head.key_names]))
    return posed + offsets_of(residual) if residual else posed


def _frames(context: Any, obj: Any, fit: Any) -> list[Array]:
    """Maps from the scan's own coordinates to the head's mm: as they were at the fit, and as the two stand now."""
    depsgraph = context.evaluated_depsgraph_get()
    now = world_matrix(obj, depsgraph).inverted_safe() @ world_matrix(fit.scan, depsgraph)
    return [TO_CORE.matrix() @ np.array(matrix) for matrix in (scan_to_head(obj), now) if matrix is not None]


def _best(frames: list[Array], points: Array, face: Array) -> Array:
    """The first outlasts moving either object, and the second giving the scan other data."""
    tree, sample = tree_of(face), at_most(points[np.isfinite(points).all(1)], 20_000)
    found = (tree.query(transformed(frame, sample), distance_upper_bound=_ON_SCAN) for frame in frames)
    return frames[int(np.argmax([len(np.unique(nearest)) for _, nearest in found]))]


def _files(tiles: Mapping[int, Array]) -> Work[dict[int, bytes]]:
    files = {}
    for index, (tile, pixels) in enumerate(tiles.items()):
        files[tile] = yield from within(png_steps(pixels), index / len(tiles), (index + 1) / len(tiles))
    return files


def _wanted(head: api.Head, eyes: bool) -> Array:
    """The vertices whose materials get the texture."""
    regions = head.template.regions
    skin = regions["skin"] & ~(regions["never_visible"] | regions["mouth_inside"])
    return skin | regions["eyeball_left"] | regions["eyeball_right"] if eyes else skin


def _show_textures(context: Any) -> None:
    """Solid view would else look as before."""
    space = context.space_data
    if space and space.type == "VIEW_3D" and space.shading.type == "SOLID":
        space.shading.color_type = "TEXTURE"
