"""Baked images as PNG, and the material that gives them to an OBJ."""

from __future__ import annotations

import re
from pathlib import Path

from ..texturing.bake import Textures
from . import text
from .atomic import write_atomically
from .png import write_png
from .reading import PathLike

MATERIAL = "facewright_skin"


def write_textures(head: PathLike, textures: Textures, *, material: bool = True) -> None:
    """Beside the OBJ `head`. With `material`, that file then has one material, with these images."""
    head, lines = Path(head), [f"newmtl {MATERIAL}", "Kd 0.8 0.8 0.8", "Ks 0.2 0.2 0.2", "Ns 200"]
    for keyword, kind, tiles in (("map_Kd", "colour", textures.colour), ("map_Bump -bm 1", "normal", textures.normals)):
        name = f"{head.stem}_{kind}{'' if set(tiles) == {1001} else '.<UDIM>'}.png"
        for tile, image in tiles.items():
            write_png(head.with_name(name.replace("<UDIM>", str(tile))), image)
        lines += [f"{keyword} {name}"] * bool(tiles)
    if not material:
        return
    library = head.with_suffix(".mtl")
    write_atomically(library, text.encode("\n".join([*lines, ""])))
    mesh = re.sub(rb"(?m)^[ \t]*(mtllib|usemtl)\b.*\n", b"", head.read_bytes())
    write_atomically(head, text.encode(f"mtllib {library.name}\nusemtl {MATERIAL}\n") + mesh)
