"""Restore the connections that a format loses by storing a vertex more than once."""

from __future__ import annotations

import numpy as np

from ..geometry.scan import Scan


def weld(scan: Scan) -> Scan:
    """Merge points at the same position, in order of first appearance, and drop the triangles that collapse."""
    order = np.lexsort(scan.points.T)  # stable, so each run of equals starts with its earliest point
    ranked = scan.points[order]
    starts = np.concatenate([[True], (ranked[1:] != ranked[:-1]).any(axis=1)])
    earliest = np.empty_like(order)
    earliest[order] = order[starts][np.cumsum(starts) - 1]
    kept = earliest == np.arange(len(order))
    triangles = (np.cumsum(kept, dtype=np.int32) - 1)[earliest][scan.triangles]
    whole = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Scan.of(scan.points[kept], triangles[whole])
