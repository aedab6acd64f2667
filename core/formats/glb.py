"""Binary glTF: all meshes in their rest shape, placed by their nodes, with the seams of UVs and normals welded."""

from __future__ import annotations

import json
import struct

from ..geometry.scan import Scan
from . import via_trimesh
from .reading import FormatError
from .weld import weld

_HEADER = struct.Struct("<4sIII4s")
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
    if any(accessor["count"] > len(data) for accessor in document.get("accessors", [])):
        raise FormatError("it declares more values than it holds")
    return weld(via_trimesh.load(data, "glb"))
