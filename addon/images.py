"""Pixels out of Blender's images, and PNG files into packed ones."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Array
from ..core.errors import FileError
from ..core.progress import Progress, Work
from .disk import temporary_folder
from .meshes import read_array

FIRST_TILE = 1001
_STRIP = 500_000  # pixels in one step
_REMEDY = "Find it with File, External Data, Find Missing Files, or save it if it is new."


def pixel_steps(find: Callable[[], Any], tile: int) -> Work[Array]:
    """sRGB bytes, top row first. The image is found anew in each step, as undo may free it."""
    room = np.empty(math.prod(find().size) * find().channels, np.float32)  # asking makes Blender decode it
    for first in range(0, len(room), 16 * _STRIP):  # Blender fills it in one call, which fresh memory would slow down
        yield Progress(0, "Reading the scan's images")
        room[first : first + 16 * _STRIP] = 0
    yield Progress(0, "Reading the scan's images")
    values, linear = _read_tile(find(), tile, room) if find().source == "TILED" else _read(find(), find().name, room)
    pixels, rows = np.empty((*values.shape[:2], 3), np.uint8), max(_STRIP // values.shape[1], 1)
    for first in range(0, len(values), rows):
        yield Progress(first / len(values), "Reading the scan's images")
        strip = np.nan_to_num(values[first : first + rows, :, : 3 if values.shape[2] > 2 else 1]).clip(0, 1)
        pixels[first : first + rows] = np.rint(255 * (_srgb(strip) if linear else strip))
    return pixels[::-1]


def packed_image(name: str, files: Mapping[int, bytes], is_data: bool) -> Any:
    """From a PNG file for each UDIM tile. A single one repeats, and so serves whichever tile it is for."""
    stem, images = bpy.path.clean_name(name), bpy.data.images
    if len(files) == 1:
        image, path = _from_bytes(name, *files.values()), f"//textures/{stem}.png"
    else:
        with temporary_folder() as folder:  # Blender packs tiles only from files
            pattern, path = _write_tiles(folder, files), f"//textures/{stem}.<UDIM>.png"
            image = images.load(pattern.replace("<UDIM>", str(min(files))))
            image.name, image.source = name, "TILED"
            for tile in files.keys() - {tile.number for tile in image.tiles}:
                image.tiles.new(tile)
            for spare in [tile for tile in image.tiles if tile.number not in files]:
                image.tiles.remove(spare)
            image.pack()
    image.filepath_raw = path  # where Unpack writes
    for packed in image.packed_files:
        packed.filepath = path.replace("<UDIM>", str(packed.tile_number))
    if is_data:
        image.colorspace_settings.is_data = True
    return image


def tile_file(image: Any, tile: int) -> bytes:
    """The content of a UDIM tile's file, packed or on disk. Empty if there is none."""
    for packed in image.packed_files:
        if packed.tile_number == tile:
            return bytes(packed.packed_file.data)
    row, column = divmod(tile - FIRST_TILE, 10)
    path = bpy.path.abspath(image.filepath_raw, library=image.library)
    try:
        return Path(path.replace("<UDIM>", str(tile)).replace("<UVTILE>", f"u{column + 1}_v{row + 1}")).read_bytes()
    except OSError:
        return b""


def tiles_at(uvs: Array) -> Array:
    return FIRST_TILE + np.floor(np.nan_to_num(uvs).clip(-1e6, 1e6)).astype(int) @ [1, 10]


def face_tiles(mesh: Any, layer: Any) -> Array:
    """The UDIM tile of each face's middle in this UV map."""
    starts, sizes = (read_array(mesh.polygons, name, 1, np.int32) for name in ("loop_start", "loop_total"))
    return tiles_at(np.add.reduceat(read_array(layer.uv, "vector", 2), starts.ravel()) / sizes)


def _write_tiles(folder: Path, files: Mapping[int, bytes]) -> str:
    for tile, data in files.items():
        (folder / f"tile.{tile}.png").write_bytes(data)
    return str(folder / "tile.<UDIM>.png")


def _from_bytes(name: str, data: bytes) -> Any:
    image: Any = bpy.data.images.new(name, 1, 1)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    return image


def _read(image: Any, name: str, room: Array) -> tuple[Array, bool]:
    """Lowest row first, and whether the values are linear."""
    width, height = image.size
    if not width * height:
        raise FileError(f'The scan\'s image "{name}" is missing or damaged. {_REMEDY}')
    shape = height, width, image.channels
    values = room.reshape(shape) if len(room) == math.prod(shape) else np.empty(shape, np.float32)
    image.pixels.foreach_get(values.ravel())
    space = image.colorspace_settings
    return values, image.is_float or space.is_data or bool(re.search("linear|acescg", space.name, re.IGNORECASE))


def _read_tile(image: Any, tile: int, room: Array) -> tuple[Array, bool]:
    """Blender gives the pixels of the first tile only, so the others are read from their files."""
    name = f"{image.name}, tile {tile}"
    if tile == image.tiles[0].number:
        return _read(image, name, room)
    if not (data := tile_file(image, tile)):
        raise FileError(f'The scan\'s image "{name}" is missing. {_REMEDY}')
    single = _from_bytes("Tile", data)
    try:
        single.colorspace_settings.name = image.colorspace_settings.name
        return _read(single, name, room)
    finally:
        bpy.data.images.remove(single)


def _srgb(linear: Array) -> Array:
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
