"""Geomview's OFF, as text, with or without colours and normals."""

from __future__ import annotations

import re

from ..geometry.scan import Scan
from . import text, via_trimesh
from .reading import FormatError

_HEADER = re.compile(r"\s*(?:ST)?C?N?OFF\s*(\d+)[ \t]+(\d+).*", re.IGNORECASE)


def parse_off(data: bytes) -> Scan:
    source = re.sub("#.*", "", text.decode(data))
    header = _HEADER.match(source)
    if not header:
        raise FormatError("it does not start with 'OFF' and the numbers of vertices and faces")
    vertices, faces = int(header[1]), int(header[2])
    lines = text.filled_lines(source[header.end() :])
    # trimesh would return what there is of a file that was cut short.
    if len(lines) != vertices + faces:
        raise FormatError(f"it does not hold the {vertices:,} vertices and {faces:,} faces that its header declares")
    if not faces:
        return Scan.of(text.columns(lines, (0, 1, 2)))
    plain = "\n".join(["OFF", f"{vertices} {faces} 0", *lines]).replace(",", ".")
    return via_trimesh.load(plain.encode(), "off")
