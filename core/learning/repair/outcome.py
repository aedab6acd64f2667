"""A mended set, and what was done to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ...arrays import Array
from ...geometry.similarity import Similarity
from ..sources import Examples


@dataclass(frozen=True)
class Mending:
    """How one shape of the mended set came about."""

    person: str
    expression: str
    source: str | None = None  # the file or object; None for a shape that was filled in
    labelled: str | None = None  # the expression that the source claimed to be
    registered: bool = False  # from a raw scan
    rebuilt: str | None = None  # why: "covered", "doubtful" or "unregistered"
    hidden: float = 0.0  # the share of the face that then had to be estimated
    slid: float = 0.0  # mm that the vertices moved, on average

    @property
    def relabelled(self) -> bool:
        return self.labelled not in (None, self.expression)


@dataclass(frozen=True, eq=False)
class Repair:
    examples: Examples  # the mended set
    given: Examples  # the set as it came, its gaps closed by the averaging scheme so that it can be measured
    placements: Mapping[tuple[str, str], Similarity]  # from each mended shape to its source's coordinates
    mendings: tuple[Mending, ...]
    passes: int  # of sliding that were run
    notes: tuple[str, ...]  # on what was left out

    def vertices(self, person: str, expression: str) -> Array:
        """In the source's coordinates and unit. A filled shape lies like the person's most neutral one."""
        shape = self.examples.shapes[self.examples.people.index(person), self.examples.expressions.index(expression)]
        return self.placements[person, expression](shape.astype(float))

    @property
    def filled(self) -> list[Mending]:
        return [mending for mending in self.mendings if mending.source is None]

    @property
    def rebuilt(self) -> list[Mending]:
        return [mending for mending in self.mendings if mending.rebuilt]

    @property
    def relabelled(self) -> list[Mending]:
        return [mending for mending in self.mendings if mending.relabelled]

    def summary(self) -> list[str]:
        """The result in plain words, a short line for each fact."""
        scans, slides = (sum(m.registered for m in self.mendings), [m.slid for m in self.mendings if m.slid])
        counts = f"{len(self.filled)} filled, {len(self.rebuilt)} rebuilt, {len(self.relabelled)} relabelled"
        moved = f"improved in {len(slides)}, by {sum(slides) / len(slides):.2f} mm" if slides else "left as it was"
        return [
            *([f"Raw scans registered: {scans}"] if scans else []),
            f"Of {len(self.mendings)} shapes: {counts}",
            f"Correspondence: {moved}",
            *self.notes,
        ]
