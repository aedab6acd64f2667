"""A collection of registered meshes as the examples to learn from."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import bpy

from ...core.errors import InputError
from ...core.formats.sequences import natural_key
from ...core.geometry.polygons import Mesh
from ...core.geometry.scan import Scan
from ...core.learning.examples import NEUTRAL, Entry
from ..polygons import shown_mesh
from ..scans import scan_to_fit
from ..scene import Reference

_COPY_NUMBER = re.compile(r"\.\d{3,}$")  # Blender's way to keep names apart


def entries_in(collection: Any) -> list[Entry]:
    """Child collections are people and their objects expressions, or else each object is a person's neutral face."""
    loose = _meshes(collection.objects)
    people = {child.name: meshes for child in _sorted(collection.children) if (meshes := _meshes(child.all_objects))}
    if len(loose) > 1 and len(people) > 1:
        raise InputError(
            f'"{collection.name}" holds meshes of its own, such as "{loose[0].name}", and collections of meshes, such '
            f'as "{next(iter(people))}". Move those that are not people to another collection.'
        )
    if len(loose) > len(people):
        people = {obj.name: [obj] for obj in loose}
    alone = all(len(meshes) == 1 for meshes in people.values())
    return [
        Entry(person, NEUTRAL if alone else _stem(obj), f'"{obj.name}"', *_readers(obj))
        for person, meshes in people.items()
        for obj in meshes
    ]


def _stem(item: Any) -> str:
    return _COPY_NUMBER.sub("", item.name)


def _sorted(items: Any) -> list[Any]:
    return sorted(items, key=lambda item: (natural_key(_stem(item)), natural_key(item.name)))


def _meshes(objects: Any) -> list[Any]:
    return _sorted(obj for obj in objects if obj.type == "MESH")


def _readers(obj: Any) -> tuple[Callable[[], Mesh], Callable[[], Scan]]:
    """As a mesh, and as a raw scan for a repair."""
    reference, name = Reference(obj), obj.name

    def found() -> Any:
        if still := reference.among(bpy.data.objects):
            return still
        raise InputError(f'"{name}" was deleted during learning. Undo that, and learn again.')

    return lambda: shown_mesh(bpy.context, found()), lambda: scan_to_fit(bpy.context, found())
