"""Reduce a frame to what tracking needs, quickly: no triangles, no normals, no tree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..fitting import reader
from ..geometry.mesh import smoothstep, summed
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity

# In the reader's coordinates: mm from the nose tip.
_LOW, _HIGH = np.array([-105, -135, -150], np.float32), np.array([105, 125, 50], np.float32)
FINE, COARSE = 1.3, 2.8  # mm between the samples on eyes, nose and mouth, and elsewhere


@dataclass(frozen=True, eq=False)
class Samples:
    points: Array  # in the scan's coordinates
    areas: Array  # mm² of skin that each stands for

    def every(self, step: int) -> Samples:
        return Samples(self.points[::step], step * self.areas[::step])


def reduced(scan: Scan, spacing: float, finest: float) -> tuple[Scan, float]:
    """With its points no closer than about `finest`, and their new spacing. The triangles only mark a mesh."""
    share = (spacing / finest) ** 2
    if share > 0.7:
        return scan, spacing
    rank = np.arange(int(share * len(scan.points)))
    kept = (rank + np.modf(rank * 0.618034)[0]) / share  # steps of the golden ratio leave no stripes in a grid
    return Scan(scan.points.take(kept.astype(int), axis=0, mode="clip"), scan.triangles), finest


def head_points(scan: Scan, view: Similarity, spacing: float) -> Array:
    """The scan's points round the face in the coordinates that `view` maps from, without strays."""
    back = view.inverse()
    columns = (back.scale * back.rotation @ scan.points.T + back.shift[:, None]).astype(np.float32)
    points = columns.compress(((columns > _LOW[:, None]) & (columns < _HIGH[:, None])).all(0), 1).T
    if scan.is_mesh:
        return points
    size = max(4.5 * spacing, 3.0)
    cells = np.ravel_multi_index(
        tuple(((points - _LOW) / size).astype(int).T), tuple(((_HIGH - _LOW) / size + 1).astype(int))
    )
    return points[np.bincount(cells)[cells] > 1]


def samples_of(points: Array, reading: reader.Reading | None, view: Similarity, spacing: float) -> Samples:
    """Cell means of the points that are not hair, hands or teeth."""
    points = points.T.compress((points[:, 2] > -115) & (points[:, 1] < 112), 1).T  # up to the ears and the hairline
    x, y = np.abs(points[:, 0]), points[:, 1]
    cell = _cells(points.T, ((x < 52) & (y > 18) & (y < 48)) | ((x < 36) & (y > -70) & (y < 8)))
    counts = np.bincount(cell)
    means = summed(cell, points, len(counts)) / counts[:, None]
    areas = np.minimum(counts * spacing**2, 1.3 * COARSE**2)
    if reading is None:
        return Samples(view(means), areas)
    other, mouth = reading.chances(means)[[reader.OTHER, reader.MOUTH]]
    areas = areas * smoothstep(other, 0.6, 0.3) * smoothstep(mouth, 0.9, 0.6)
    return Samples(view(means[areas > 0]), areas[areas > 0])


def _cells(columns: Array, fine: Array) -> Array:
    """For each point, the number of its cell among the occupied ones. A table of all cells spares a sort."""
    x, y, z = np.floor(columns * np.where(fine, np.float32(1 / FINE), np.float32(1 / COARSE))).astype(np.int32)
    key = ((x + 40 + 80 * ~fine) * 104 + y + 56) * 128 + z + 89  # these bounds follow from the boxes above
    table, rank = np.empty(160 * 104 * 128, np.int32), np.arange(len(key), dtype=np.int32)
    table[key] = rank
    occupied = np.sort(key[table[key] == rank])
    table[occupied] = rank[: len(occupied)]
    return table[key].astype(np.intp)
