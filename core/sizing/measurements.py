"""What a measurement is. Imports no mathematics, so that front ends can list them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..errors import InputError

KINDS = ("straight", "x", "y", "z", "surface")


@dataclass(frozen=True)
class Measurement:
    name: str
    points: tuple[str | int, ...] = ()  # landmarks or vertices; none for a column that only a table has
    kind: str = "straight"
    vertex_count: int = 0  # of the mesh that the vertices belong to
    aliases: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"{self.kind!r} is no kind of measurement. Choose from {', '.join(KINDS)}.")
        if not self.name.strip() or len(set(self.points)) == 1:
            raise InputError("A measurement needs a name and two different points. Give it both.")
        if not all(isinstance(point, str) or 0 <= point < self.vertex_count for point in self.points):
            raise InputError(f'A vertex of "{self.name}" is not on its mesh. Pick its points again.')

    def answers_to(self, name: str) -> bool:
        return bool(folded(name)) and folded(name) in map(folded, (self.name, *self.aliases))


def folded(name: str) -> str:
    """A name whatever its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def measurement_called(name: str, known: Iterable[Measurement]) -> Measurement:
    """It keeps the caller's name. An unknown one has no points."""
    found = next((one for one in known if one.answers_to(name)), Measurement(name))
    return replace(found, name=name, aliases=tuple(dict.fromkeys((found.name, *found.aliases))))
