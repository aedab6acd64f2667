"""The people to size: from the scene, a folder, a table or the model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core import api
from ...core.api.sizes import table_columns
from ...core.fitting.units import Unit
from ...core.formats.people import people_in
from ...core.geometry.similarity import Similarity
from ...core.progress import Work
from ...core.sizing.population import Faces, Record, measured
from .. import sliders
from ..actions import key_curves
from ..expressing import motion_library
from ..heads import head_of, offsets_of
from ..readback import clip_of
from ..record import RESIDUAL_KEY, read_record
from ..scene import Reference, named
from .persons import heads_by_person, is_scanned, size_obstacle
from .size_record import Origin

_LIFE_SIZE = Unit("m", 1000.0, False)  # of a head's mesh, whatever its object's scale


def records_of(scene: Any, obj: Any) -> list[api.Head | api.Fit | api.Take]:
    """A head's pose in its scan and its take, in this order; with neither, the head at rest."""
    if obstacle := size_obstacle(obj):
        raise api.InputError(obstacle)
    sliders.settle()
    take = replace(clip_of(scene, obj).take, unit=_LIFE_SIZE) if key_curves(obj) else None
    head, records = take.head if take else head_of(obj), []
    if fit := read_record(obj).fit:
        key = obj.data.shape_keys.key_blocks.get(RESIDUAL_KEY)
        weights = np.array([fit.weights.get(name, 0.0) for name in head.key_names])
        residual, unseen = offsets_of(key) if key else np.zeros_like(head.neutral), np.full(len(head.neutral), np.nan)
        records.append(api.Fit(head, weights, residual, Similarity.scaling(1), _LIFE_SIZE, unseen, fit.error, fit.seen))
    return [*records, take] if take else [*records] or [head]


def population_steps(
    scene: Reference, origin: Origin, wanted: Sequence[api.Measurement], model: api.FaceModel
) -> Work[api.Population]:
    """Of any source with meshes."""
    if origin.source == "simulated":
        chosen: dict[str, Any] = {"model": model, "library": (yield from motion_library.load_steps())}
        return (yield from api.sample_population_steps(origin.people, wanted, seed=origin.seed, **chosen))
    heads = _heads(scene, origin) if origin.source == "scene" else {}
    unscanned = sum(not any(map(is_scanned, own)) for own in heads.values())
    population = yield from api.population_steps(_readers(scene, origin, model), wanted, model=model)
    if not unscanned:
        return population
    note = f"Drawn from the model and not scanned: {unscanned:,} of {len(heads):,} people"
    return replace(population, simulated=unscanned == len(heads), notes=(*population.notes, note))


def faces_steps(
    scene: Reference, origin: Origin, population: api.Population, model: api.FaceModel
) -> Work[Callable[[int, bool], Faces] | None]:
    """The meshes of a stored population; None for a table, or if some of its people are gone."""
    if origin.source == "table":
        return None
    if origin.source == "simulated":
        return (yield from population_steps(scene, origin, population.measurements, model)).faces
    try:
        readers = _readers(scene, origin, model)
    except api.FacewrightError:
        return None

    def faces(person: int, moving: bool) -> Faces:
        name = population.names[person]
        found = measured(name, readers[name](), population.measurements)[0]
        return found if moving else Faces(found.template, found.shapes[:1])

    return faces if readers.keys() >= set(population.names) else None


def columns_of(table: str) -> list[str]:
    try:
        return _columns(table, Path(table).stat().st_mtime_ns)
    except OSError:
        return []


@lru_cache(maxsize=1)  # a search asks again at every letter
def _columns(table: str, _modified: int) -> list[str]:
    return table_columns(table)


def _readers(scene: Reference, origin: Origin, model: api.FaceModel) -> Mapping[str, Callable[[], Iterable[Record]]]:
    if origin.source == "directory":
        return people_in(bpy.path.abspath(origin.place), model)
    people = _heads(scene, origin)
    return {name: partial(_records, scene, name, list(map(Reference, own))) for name, own in people.items()}


def _heads(scene: Reference, origin: Origin) -> dict[str, list[Any]]:
    collection = named(bpy.data.collections, origin.place, "collection") if origin.place else None
    return heads_by_person(_found(scene), collection)


def _records(scene: Reference, name: str, heads: list[Reference]) -> Iterator[Record]:
    for head in heads:
        if (obj := head.among(bpy.data.objects)) is None:
            raise api.InputError(f'A head of "{name}" was deleted meanwhile. Try again.')
        yield from records_of(_found(scene), obj)


def _found(scene: Reference) -> Any:
    if (found := scene.among(bpy.data.scenes)) is None:
        raise api.InputError("The scene was deleted meanwhile. Try again.")
    return found
