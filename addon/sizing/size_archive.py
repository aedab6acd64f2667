"""A sizing as bytes, to be kept in the .blend. Searching again could give other sizes, and the people may be gone."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from ...core import api
from ...core.api.sizes import workshop_steps
from ...core.arrays import Array
from ...core.formats.archive import pack_steps, unpack
from ...core.formats.reading import FormatError
from ...core.models.template import Template
from ...core.progress import Progress, Work
from ...core.sizing.covering import Cover
from ...core.sizing.headforms import Solid
from ...core.sizing.masks import Mask
from ...core.sizing.population import Faces
from .size_record import DAMAGED, VERSION

_KIND = "sizing"
# Stored field by field: renaming a field of one, or adding one without a default, needs a new VERSION,
# and `unpacked` must then convert the archives of every earlier one.
_VALUES = (api.Population, api.Measurement, api.SizeSystem, api.Size, api.SizeSettings, api.MaskSettings)
_CLASSES = {kind.__name__: kind for kind in (*_VALUES, Cover, Faces, Template, Mask, Solid)}


@dataclass(frozen=True, eq=False)
class Archived:
    """A sizing without its model and its people's meshes."""

    population: api.Population
    system: api.SizeSystem
    cover: Cover
    sizes: tuple[api.Size, ...]
    settings: api.SizeSettings

    def sizing_steps(self, model: api.FaceModel | None = None) -> Work[api.Sizing]:
        """The model matters only for making masks."""
        return api.Sizing(**vars(self), workshop=(yield from workshop_steps(model)))


def packing_steps(sizing: api.Sizing) -> Work[bytes]:
    arrays: dict[str, Array] = {}
    names: dict[tuple[Any, ...], str] = {}  # by content, as all heads share one template's arrays

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            name = names.setdefault((value.dtype, value.shape, value.tobytes()), str(len(names)))
            arrays[name] = value
            return {"array": name}
        if is_dataclass(value):
            return {type(value).__name__: {field.name: plain(getattr(value, field.name)) for field in fields(value)}}
        if isinstance(value, Mapping):
            return {"mapping": {name: plain(item) for name, item in value.items()}}
        if isinstance(value, tuple | list):
            return list(map(plain, value))
        return value.item() if isinstance(value, np.generic) else value

    yield Progress(1, "Keeping the sizes")
    bare = replace(sizing, population=replace(sizing.population, faces=None))
    parts = {field.name: plain(getattr(bare, field.name)) for field in fields(Archived)}
    return (yield from pack_steps(_KIND, VERSION, {"parts": parts, "had_faces": bool(sizing.population.faces)}, arrays))


def unpacked(data: bytes) -> Archived:
    def value(stored: Any) -> Any:
        if not isinstance(stored, dict):
            return tuple(map(value, stored)) if isinstance(stored, list) else stored
        ((kind, content),) = stored.items()
        if kind == "array":
            return arrays[content]
        items = {name: value(item) for name, item in content.items()}
        return items if kind == "mapping" else _CLASSES[kind](**items)

    try:
        header, arrays = unpack(data, _KIND, VERSION)
        found = Archived(**{name: value(part) for name, part in header["parts"].items()})
        return replace(found, population=replace(found.population, faces=_not_kept if header["had_faces"] else None))
    except (FormatError, AttributeError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise api.InputError(DAMAGED) from error


def _not_kept(_person: int, _moving: bool) -> Faces:
    """Tells a report that masks were tried on the people themselves. `people.faces_steps` finds them again."""
    raise api.InputError("The people's heads are not kept with the sizes. Make the sizes again.")
