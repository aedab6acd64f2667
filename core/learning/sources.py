"""What a model is made from. Both kinds of source are in their own unit and axes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..arrays import Array, freeze
from ..geometry.polygons import Mesh


@dataclass(frozen=True, eq=False)
class ForeignModel:
    """A linear model as its makers published it."""

    name: str
    mesh: Mesh  # the mean, neutral face
    identity: Array  # (points, 3, components) float32 offsets for one standard deviation; there may be none
    keys: Mapping[str, Array]  # ARKit name -> (points, 3) offsets for a weight of 1; those that it has
    modes: Array  # (points, 3, modes) float32: its other expressions, signed, for one standard deviation
    landmarks: Mapping[str, int] = field(default_factory=dict)  # those that it names, such as face68_30 -> vertex
    unit: str | None = None  # "mm", "cm", "m" or "in", where the format says
    skin: Array | None = None  # flags for the outer skin, where the format says

    def __post_init__(self) -> None:
        freeze(self)


@dataclass(frozen=True, eq=False)
class Examples:
    """Registered meshes: every person in every expression."""

    name: str
    mesh: Mesh  # the first of them, for the faces and UVs that all share
    people: tuple[str, ...]
    expressions: tuple[str, ...]
    shapes: Array  # (people, expressions, points, 3) float32, each less its own centroid

    def __post_init__(self) -> None:
        freeze(self)
