"""Geomview's OFF, as text, with or without colours and normals."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import chain
from typing import TypeVar

import numpy as np

from ..arrays import Array
from ..geometry.polygons import Mesh
from ..geometry.scan import Scan
from . import blocks, limits, text
from .polygons import Skimmed, triangulate
from .reading import Chunks, FormatError, chunks_of, excerpt

T = TypeVar("T")
_HEADER = re.compile(r"\s*(?:ST)?C?N?OFF\s*(\d+)[ \t]+(\d+).*", re.IGNORECASE)


def parse_off(chunks: Chunks) -> Scan:
    points, parts = _points_and_faces(chunks, lambda lines: triangulate(*_polygons(lines)))
    return Scan.of(points, np.concatenate(parts) if parts else None)


def parse_off_mesh(data: bytes) -> Mesh:
    points, parts = _points_and_faces(chunks_of(data), _polygons)
    sizes, corners = map(np.concatenate, zip(*parts, strict=True)) if parts else (np.zeros(0), np.zeros(0))
    return Mesh.of(points, sizes, corners)


def skim_off(data: bytes) -> Skimmed:
    points, parts = _points_and_faces(chunks_of(data), "\n".join)
    return Skimmed(points, "\n".join(parts).encode())


def _points_and_faces(chunks: Chunks, parse_faces: Callable[[list[str]], T]) -> tuple[Array, list[T]]:
    source = (re.sub("#.*", "", block) for block in blocks.decoded(blocks.narrowed(chunks)))
    header = _HEADER.match(first := next(source))
    if not header:
        raise FormatError("it does not start with 'OFF' and the numbers of vertices and faces")
    vertices, faces = int(header[1]), int(header[2])
    limits.POINTS.check(vertices)
    limits.FACES.check(faces)
    wrong = FormatError(f"it does not hold the {vertices:,} vertices and {faces:,} faces that its header declares")
    records = blocks.Records(chain([first[header.end() :]], source))
    points = [text.columns(lines, (0, 1, 2)) for lines in records.take(vertices, wrong)]
    parts = [parse_faces(lines) for lines in records.take(faces, wrong)]
    if records.has():
        raise wrong
    return np.concatenate([np.zeros((0, 3)), *points]), parts


def _polygons(lines: list[str]) -> tuple[Array, Array]:
    flat, lengths = text.ragged("\n".join(lines))
    starts = np.cumsum(lengths) - lengths
    sizes = flat[starts]
    good = (sizes >= 0) & (sizes < lengths) & (sizes == np.floor(sizes))
    if not good.all():
        raise FormatError(f"the row {excerpt(lines[int(good.argmin())])} is not a face")
    sizes = sizes.astype(np.int64)
    places = np.repeat(starts + 1 - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())  # a colour may follow
    return sizes, text.indices(flat[places])
