"""Binary glTF: all meshes in their rest shape, placed by their nodes, with the seams of UVs and normals welded."""

from __future__ import annotations

import json
import struct
from typing import Any

from ..geometry.scan import Scan
from . import limits, via_trimesh
from .reading import FormatError
from .weld import weld

_HEADER = struct.Struct("<4sIII4s")
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT2": 4, "MAT3": 9, "MAT4": 16}
# trimesh would read these as zeros or at the wrong scale.
_COMPRESSIONS = {
    "KHR_draco_mesh_compression",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "KHR_mesh_quantization",
}


def parse_glb(data: bytes) -> Scan:
    if len(data) < _HEADER.size or not data.startswith(b"glTF"):
        raise FormatError("it does not start with 'glTF', so it is not a GLB file")
    _, version, length, json_length, _ = _HEADER.unpack_from(data)
    if version != 2:
        raise FormatError(f"it is glTF version {version}, not 2")
    if max(length, _HEADER.size + json_length) > len(data):
        raise FormatError("it is shorter than its header declares")
    document = json.loads(data[_HEADER.size : _HEADER.size + json_length])
    if compressions := _COMPRESSIONS.intersection(document.get("extensionsRequired", [])):
        raise FormatError(f"its meshes are compressed ({min(compressions)})", "Export it again without compression.")
    if any(not buffer.get("uri", "data:").startswith("data:") for buffer in document.get("buffers", [])):
        raise FormatError("its meshes are kept in another file", "Export it again as one self-contained GLB.")
    _check_counts(document, len(data))
    return weld(via_trimesh.load(data, "glb"))


def _check_counts(document: dict[str, Any], size: int) -> None:
    """Accessors can share their bytes and nodes their meshes, so a small file can stand for any number of points."""
    accessors, nodes = document.get("accessors", []), document.get("nodes", [])
    counts = [accessor["count"] for accessor in accessors]
    lengths = [view["byteLength"] for view in document.get("bufferViews", [])]
    if not all(0 <= count <= size for count in counts + lengths):
        raise FormatError("it declares more values than it holds")
    limits.UNPACKED_BYTES.check(max(sum(lengths), 4 * sum(one["count"] * _WIDTHS[one["type"]] for one in accessors)))
    children = [child for node in nodes for child in node.get("children", [])]
    roots = {root for scene in document.get("scenes", []) for root in scene.get("nodes", [])}
    if len(set(children)) < len(children) or roots.intersection(children):
        raise FormatError("its nodes do not form a tree")
    meshes = [_corners(mesh, counts) for mesh in document.get("meshes", [])]
    placed = [meshes[node["mesh"]] for node in nodes if "mesh" in node]
    limits.POINTS.check(sum(points for points, _ in placed))
    limits.FACES.check(sum(corners for _, corners in placed) / 3)


def _corners(mesh: dict[str, Any], counts: list[int]) -> tuple[int, int]:
    """A mesh's numbers of points and of indices."""
    parts = [part for part in mesh["primitives"] if "POSITION" in part["attributes"]]
    points = sum(counts[part["attributes"]["POSITION"]] for part in parts)
    return points, sum(counts[part["indices"]] for part in parts if "indices" in part)
