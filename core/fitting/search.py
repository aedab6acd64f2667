"""Find a face in a scan of unknown place, direction and size."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array
from ..geometry.mesh import area_vectors, length
from ..geometry.points import at_most, blended, spacing_of, spread_over, thinned, tree_of, without_strays
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from . import noses
from .sighting import Glance, glance

# How wide the scan might be in mm, likeliest first: from a cropped face to a room.
EXTENTS = (230, 335, 160, 485, 110, 700, 1020, 1480, 2150, 3100)
LEAST_ODDS = 0.0  # log-odds below which a place is not worth a closer look
COARSEST, COARSEST_FACET = 9.0, 20.0  # mm between the points of a cloud, and of a mesh
MOST_CELLS = 120_000  # about 2 m², a whole body
TILE, OVERLAP = 18_000, 45.0  # cells, mm


@dataclass(frozen=True)
class Networks:
    noses: Mapping[str, Array]
    reader: Mapping[str, Array]


def likely_faces(
    scan: Scan, networks: Networks, mean68: Array, mm_per_unit: float | None, only_this_size: bool = False
) -> Iterator[Glance | None]:
    """Glances at the places that might be a face, one trial size after another. None is a pause for breath."""
    sparse = _survey(scan, 30_000)
    centre = np.median(sparse, 0)
    extent = 2 * float(np.percentile(length(sparse - centre), 90))
    if not extent > 0:
        return
    scales = [] if only_this_size else [mm / extent for mm in EXTENTS]
    if mm_per_unit and min(EXTENTS) / 2 < mm_per_unit * extent < 3 * max(EXTENTS):
        scales.insert(0, mm_per_unit)
    dense = cache(lambda: _survey(scan, 300_000))
    facet = _facet_size(scan)
    for scale in (scale for scale in scales if scale * facet < COARSEST_FACET):
        yield None
        points = dense() if scale * extent > 600 else sparse
        cells = thinned((points - centre) * scale, noses.CELL)
        if 100 < len(cells) < MOST_CELLS and spacing_of(cells, tree_of(cells)) < COARSEST:
            for tile in _tiles(cells):
                yield None
                for frame in _best_frames(tile, networks.noses):
                    yield glance(points, Similarity(np.eye(3), 1 / scale, centre) @ frame, networks.reader, mean68)


def _tiles(cells: Array) -> Iterator[Array]:
    """Overlapping parts, each small enough to search in one step."""
    axis = np.ptp(cells, axis=0).argmax()
    along = cells[:, axis] - np.median(cells[:, axis])
    halves = cells[along < OVERLAP], cells[along > -OVERLAP]
    if len(cells) < TILE or max(map(len, halves)) > 0.7 * len(cells):
        yield cells
    else:
        for half in halves:
            yield from _tiles(half)


def _facet_size(scan: Scan) -> float:
    """The side of a mesh's finer triangles; 0 for a cloud."""
    if not scan.is_mesh:
        return 0.0
    return float(np.sqrt(2 * np.percentile(length(area_vectors(scan.points, at_most(scan.triangles, 5000))), 20)))


def _best_frames(cells: Array, network: Mapping[str, Array]) -> list[Similarity]:
    frames = noses.peaks(cells, min(25 + len(cells) // 120, 250))
    if not frames:
        return []
    odds, frames = noses.judged(network, cells, frames)
    for keep in (10, 5, 3):
        odds, frames = noses.judged(network, cells, [frames[k] for k in np.argsort(-odds)[:keep]], turns=1)
    distinct: list[Similarity] = []
    for k in np.argsort(-odds):
        if odds[k] > LEAST_ODDS and all(length(frames[k].shift - other.shift) > 15 for other in distinct):
            distinct.append(frames[k])
    return distinct


def _survey(scan: Scan, count: int) -> Array:
    """About `count` points from all over the scan."""
    triangles = at_most(scan.triangles, max(count, 300_000))
    if not scan.is_mesh or not area_vectors(scan.points, triangles).any():
        return without_strays(np.unique(at_most(scan.points, count), axis=0))
    triangle, weights = spread_over(scan.points, triangles, count)
    return blended(scan.points, triangles[triangle], weights)
