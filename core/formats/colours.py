"""A scan with its colour, from OBJ or PLY."""

from __future__ import annotations

import io
import os
import re
from functools import partial
from pathlib import Path, PureWindowsPath

import numpy as np

from ..arrays import Array
from ..geometry.coloured import ColouredScan
from . import limits, obj, ply, text
from .polygons import triangulate
from .reading import CHUNK, FormatError, PathLike, chunks_of, parse_file
from .scans import read_scan

_REMEDY = "Export the scan again, with its texture beside it."
_MAP_OPTIONS = re.compile(r"(-[a-z]+(\s+(on|off|[-+]?[\d.,]+)(?=\s))+\s+)*", re.IGNORECASE)


def read_coloured_scan(path: PathLike) -> ColouredScan:
    """Formats other than OBJ and PLY give no colour."""
    parse = {".obj": _from_obj, ".ply": _from_ply}.get(Path(path).suffix.lower())
    if parse is None:
        scan = read_scan(path)
        return ColouredScan.of(scan.points, scan.triangles)
    with np.errstate(all="ignore"):
        return parse_file(path, partial(parse, Path(path).parent), _REMEDY)


def _from_obj(folder: Path, data: bytes) -> ColouredScan:
    source = obj.source_of(data)
    vertices, faces = obj.VERTEX.findall(source), obj.FACE.findall(source)
    points, (sizes, corners) = obj.points_of(source), obj.polygons_of(source, faces)
    tinted = all(len(vertex.split("#")[0].split()) >= 6 for vertex in vertices)
    colours, triangles = _unit_range(text.columns(vertices, (3, 4, 5))) if tinted else None, triangulate(sizes, corners)
    uvs, corner_uvs = obj.uvs_of(source, faces, sizes)
    if uvs is None or corner_uvs is None:
        return ColouredScan.of(points, triangles, colours=colours)
    maps = {name: image for library in obj.LIBRARY.findall(source) for name, image in _maps(folder, library).items()}
    any_case = {name.casefold(): image for name, image in maps.items()}
    parts = re.split(r"(?i)\n[ \t]*usemtl[ \t]*(.*)", source)
    used = [maps.get(name.strip(), any_case.get(name.strip().casefold())) for name in parts[1::2]] if parts[1:] else []
    used = [None if used else next(filter(None, maps.values()), None), *used]
    paths = list(dict.fromkeys(filter(None, used)))
    of_part = [paths.index(path) if path else -1 for path in used]
    of_face = np.repeat(of_part, [len(obj.FACE.findall(part)) for part in parts[::2]])
    return ColouredScan.of(
        points,
        triangles,
        colours=colours,
        uvs=uvs[triangulate(sizes, corner_uvs)],
        images=[_image(path) for path in paths],
        image_of=of_face.repeat(np.maximum(sizes - 2, 0)),
    )


def _maps(folder: Path, library: str) -> dict[str, Path | None]:
    """Material -> its colour image. A missing library is common, and leaves the vertices' colours."""
    path = _beside(folder, library)
    if not path.is_file() or not path.stat().st_size:
        return {}
    source = parse_file(path, text.decode, _REMEDY, limits.SMALL_FILE_BYTES)
    parts = re.split(r"(?im)^[ \t]*newmtl[ \t]*(.*)", source)
    found = {
        name.strip(): re.search(r"(?im)^[ \t]*map_Kd[ \t]+(.+)", body)
        for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }
    return {
        name: _beside(path.parent, _MAP_OPTIONS.sub("", line[1], 1)) if line else None for name, line in found.items()
    }


def _from_ply(folder: Path, data: bytes) -> ColouredScan:
    elements = ply.elements_of(chunks_of(data))
    vertex, face, points = elements["vertex"], elements.get("face"), ply.points_of(elements)
    sizes, corners = ply.polygons_of(face) if face else (np.zeros(0, int), np.zeros(0, int))
    triangles, colours, uvs = triangulate(sizes, corners).astype(np.int64), None, None
    for names in (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), ("r", "g", "b")):
        if colours is None and vertex.keys() >= set(names):
            colours = _unit_range(np.stack([vertex[name].values for name in names], 1))
    for pair in (("s", "t"), ("u", "v"), ("texture_u", "texture_v")):
        if vertex.keys() >= set(pair):
            uvs = np.stack([vertex[name].values for name in pair], 1)[triangles]
    if face and "texcoord" in face:
        uvs = face["texcoord"].values.reshape(-1, 2)[triangulate(sizes, np.arange(len(corners)))]
    header = text.decode(re.split(b"(?i)end_header", text.narrow(data[:CHUNK]), maxsplit=1)[0])
    files = re.findall(r"(?im)^[ \t]*comment[ \t]+TextureFile[ \t]+(.+)", header) if uvs is not None else []
    numbers = (
        face["texnumber"].values.repeat(np.maximum(sizes.astype(int) - 2, 0)) if face and "texnumber" in face else 0
    )
    images = [_image(_beside(folder, name)) for name in files]
    return ColouredScan.of(points, triangles, colours=colours, uvs=uvs, images=images, image_of=numbers)


def _unit_range(colours: Array) -> Array:
    most = np.nanmax(colours)
    return colours / (1 if most <= 1.001 else 255 if most <= 255 else 65535)


def _beside(folder: Path, name: str) -> Path:
    """Files often name a path on another machine, or in another case."""
    written = PureWindowsPath(name.strip().strip('"'))
    if (path := folder / text.file_name(written.as_posix())).is_file():
        return path
    wanted = _spelling(text.file_name(written.name))
    return next((other for other in sorted(folder.iterdir()) if _spelling(other.name) == wanted), path)


def _spelling(name: str) -> str:
    return text.composed(os.fsencode(name).decode(errors="replace")).casefold()


def _image(path: Path) -> Array:
    def parse(data: bytes) -> Array:
        try:
            from PIL import Image
        except ImportError as error:
            raise FormatError(
                "images need the Python package Pillow", "Install it with 'pip install pillow', or bake in Blender."
            ) from error
        Image.MAX_IMAGE_PIXELS = None  # Pillow's own limit is below a 16K texture
        with Image.open(io.BytesIO(data)) as image:
            limits.PIXELS.check(image.width * image.height)
            return np.asarray(image.convert("RGB"))

    if not path.is_file():
        raise FormatError(f"its texture {path.name!r} is missing", "Put that image beside it.")
    return parse_file(path, parse, "Save the image as PNG or JPEG.")
