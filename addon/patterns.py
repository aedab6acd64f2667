"""A pattern is a private copy of a wrapped object, in no scene. It holds the binding, so a .blend needs no library."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from .versions import refuse_newer

PROPERTY = "facewright_pattern"
VERSION = 1


@dataclass(frozen=True)
class Pattern:
    obj: Any
    model: str
    digest: str  # of what was wrapped
    mirrored: bool  # by its transform, so that the copy's faces are flipped
    source: Any  # the artist's object, or None

    @property
    def binding(self) -> bytes:
        stored = self.obj[PROPERTY]
        refuse_newer(stored, VERSION, self.model, "wrap")
        return data if isinstance(data := stored.get("binding"), bytes) else b""

    @property
    def source_agrees(self) -> bool:
        """As far as can be told at a glance."""
        return bool(self.source) and self.source.type == "MESH" and _counts(self.source) == _counts(self.obj)


def in_file() -> dict[str, Pattern]:
    """By the model's name."""
    objects: Any = bpy.data.objects
    return {pattern.model: pattern for obj in objects if PROPERTY in obj and (pattern := _read(obj))}


def keep(obj: Any, model: str, digest: str, mirrored: bool, binding: bytes) -> None:
    obj.name = obj.data.name = f".Facewright {model}"  # menus pass over names with a dot
    obj[PROPERTY] = {"version": VERSION, "model": model, "digest": digest, "mirrored": mirrored, "binding": binding}
    obj.use_fake_user = True


def follow(obj: Any, source: Any) -> None:
    obj[PROPERTY]["source"] = source


def write_file(obj: Any, path: Path) -> None:
    libraries: Any = bpy.data.libraries
    libraries.write(str(path), {obj}, path_remap="ABSOLUTE", compress=True)


def append_from(path: Path, model: str) -> Pattern | None:
    """None if there is no such file, or this Blender cannot read it."""
    libraries: Any = bpy.data.libraries
    known = set(libraries)
    try:
        with libraries.load(str(path)) as (listed, wanted):
            wanted.objects = [name for name in listed.objects if name.startswith(".Facewright")]
    except OSError:
        return None
    for library in set(libraries) - known:
        if not library.users_id:
            libraries.remove(library)
    for obj in filter(None, wanted.objects):
        if _read(obj):
            obj[PROPERTY]["model"], obj.use_fake_user = model, True
            return _read(obj)
    return None


def discard(obj: Any) -> None:
    bpy.data.batch_remove([obj, obj.data])


def _read(obj: Any) -> Pattern | None:
    stored = obj.get(PROPERTY)
    if obj.type != "MESH" or not hasattr(stored, "to_dict"):
        return None
    if not (isinstance(stored.get("model"), str) and isinstance(stored.get("version"), int)):
        return None
    return Pattern(obj, stored["model"], str(stored.get("digest")), bool(stored.get("mirrored")), stored.get("source"))


def _counts(obj: Any) -> tuple[int, int, int]:
    return len(obj.data.vertices), len(obj.data.loops), len(obj.data.polygons)
