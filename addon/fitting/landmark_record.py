"""The points that are stored on an object or an image, in a custom property that outlives the add-on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import bpy
from mathutils import Vector

from ...core.errors import InputError
from ..versions import refuse_newer
from .landmark_names import MAIN
from .witnesses import followed, witnesses_of

PROPERTY = "facewright_landmarks"
VERSION = 1
FEWEST = 3
_APART = 0.5  # of the face's size: automatic points that are nearer to a placed one would hold it back

Place = tuple[float, ...]


@dataclass(frozen=True)
class Points:
    places: Mapping[str, Place] = field(default_factory=dict)  # in an object's own coordinates, or in pixels
    automatic: frozenset[str] = frozenset()  # those that were taken from a fit, and not moved since

    @classmethod
    def of(cls, places: Mapping[str, Iterable[float]]) -> Points:
        return cls({name: tuple(map(float, place)) for name, place in places.items()})

    def placing(self, name: str, place: Iterable[float]) -> Points:
        return Points({**self.places, name: tuple(map(float, place))}, self.automatic - {name})

    def without(self, name: str) -> Points:
        return Points({other: place for other, place in self.places.items() if other != name}, self.automatic - {name})

    def filled(self, fitted: Mapping[str, Place], names: Iterable[str]) -> Points:
        """With these points from a fit, except where the user has placed them."""
        taken = {n: fitted[n] for n in names if n in fitted and (n in self.automatic or n not in self.places)}
        return Points({**self.places, **taken}, self.automatic | frozenset(taken))

    def decisive(self) -> dict[str, Place]:
        """The user's points, and only as many automatic ones, far from them, as say where the face is."""
        chosen = {name: place for name, place in self.places.items() if name not in self.automatic}
        spare = {name: place for name, place in self.places.items() if name in self.automatic}
        main = {name: place for name, place in spare.items() if name in MAIN}
        spare = main if len(main) >= FEWEST else spare  # a fit is least sure of jaw and brows
        size = max((math.dist(a, b) for a in spare.values() for b in spare.values()), default=0)
        while spare:
            gaps = {n: min((math.dist(p, q) for q in chosen.values()), default=size) for n, p in spare.items()}
            furthest = max(gaps, key=gaps.__getitem__)
            if gaps[furthest] < _APART * size and len(chosen) >= FEWEST:
                break
            chosen[furthest] = spare.pop(furthest)
        return chosen


def placed_points(obj: Any, world: bool = False) -> dict[str, Place] | None:
    """An object's landmarks as the core takes them, in its own coordinates or in world space. None for too few."""
    places = read_points(obj).decisive()
    if len(places) < FEWEST:
        return None
    return moved(obj.matrix_world, places) if world else places


def moved(matrix: Any, places: Mapping[str, Any]) -> dict[str, Place]:
    return {name: tuple(matrix @ Vector(place)) for name, place in places.items()}


def read_points(owner: Any) -> Points:
    return unpacked(owner[PROPERTY], owner) if PROPERTY in owner else Points()


def write_points(owner: Any, points: Points) -> None:
    refuse_newer(owner.get(PROPERTY), VERSION, owner.name, "landmark")
    if not points.places:
        owner.pop(PROPERTY, None)
        return
    owner[PROPERTY] = packed(points, owner)
    if isinstance(owner, bpy.types.Image):
        owner.use_fake_user = True  # or choosing another photograph would lose the points on saving


def packed(points: Points, owner: Any) -> dict[str, Any]:
    return {
        "version": VERSION,
        "points": {name: list(place) for name, place in points.places.items()},
        "automatic": dict.fromkeys(sorted(points.automatic), True),
        "witnesses": witnesses_of(owner),
    }


def unpacked(group: Any, owner: Any) -> Points:
    refuse_newer(group, VERSION, owner.name, "landmark")
    try:
        stored = group.to_dict()
        places = Points.of(stored["points"]).places
        if any(len(place) != (2 if isinstance(owner, bpy.types.Image) else 3) for place in places.values()):
            raise ValueError(places)
        return Points(followed(places, stored["witnesses"], owner), frozenset(stored["automatic"]))
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f'The points stored with "{owner.name}" are damaged. Clear them and pick again.') from error
