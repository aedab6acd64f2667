"""For each vertex: where on the scan it looks, how far that is to be trusted, and a colour to fall back on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array
from ..geometry.mesh import adjacency, dot, laplacian, length, seams_of, smoothstep, vertex_areas
from ..geometry.solvers import factorized
from ..models.template import Template
from ..progress import Progress, Work
from .source import REACH, CloudSource, MeshSource, Seen

SKIN = (0.81, 0.66, 0.58)
# sRGB of what a scan seldom shows, later ones over earlier ones.
INNER = {
    "eye_sockets": (0.72, 0.45, 0.42),
    "mouth_inside": (0.6, 0.28, 0.28),
    "tongue": (0.66, 0.31, 0.31),
    "teeth_upper": (0.93, 0.9, 0.84),
    "teeth_lower": (0.93, 0.9, 0.84),
    "eyeball_left": (0.9, 0.88, 0.86),
    "eyeball_right": (0.9, 0.88, 0.86),
}
ON_SKIN = 4.0  # mm that a scan may stand off the face; what is further is a hand or a fringe
FEATHER = 7.0  # mm over which the scan's colour fades out, towards what it does not show
BATCH = 4000  # vertices in one step; those far from the scan are slow to look up


@dataclass(frozen=True, eq=False)
class Coat:
    points: Array  # the head, swollen onto the scan's hair
    trust: Array  # from 0 to 1
    fallback: Array  # sRGB


def coat_of(template: Template, head: Array, normals: Array, source: MeshSource | CloudSource) -> Work[Coat]:
    regions, count = template.regions, len(head)
    edges = np.r_[template.edges, seams_of(head, template.triangles)]
    spans, areas = length(head[edges[:, 0]] - head[edges[:, 1]]), vertex_areas(head, template.quads) + 1e-6
    stretch = laplacian(edges, count)
    outer = regions["skin"] & ~regions["never_visible"]

    yield Progress(0, "Laying the head on the scan")
    smooth = factorized(0.3 * sparse.identity(count) + stretch)
    loose = smoothstep(smooth(0.3 * (outer & ~regions["face"] & ~regions["ears"])), 0.5, 0.95)
    reach, points = ON_SKIN + 4 * regions["ears"] + (REACH - 10) * loose, head.copy()
    for done in range(3):
        seen = yield from _seen(source, points, Progress(0.1 + 0.15 * done, "Laying the head on the scan"))
        lifts = dot(seen.points - head, normals)
        points = head + normals * (loose * smooth(0.3 * lifts.clip(-reach / 2, reach)))[:, None]

    seen = yield from _seen(source, points, Progress(0.6, "Finding what the scan shows"))
    misses, facing = seen.points - points, dot(seen.normals, normals)
    facing = np.abs(facing) if isinstance(source, CloudSource) else facing
    aside = length(misses - dot(misses, seen.normals)[:, None] * seen.normals)
    near = length(misses) < np.minimum(reach, 12)
    inside = regions["mouth_inside"] | regions["eye_sockets"] | ~outer
    # In creases and on lids, normals disagree though the surfaces touch.
    shown = near & (aside < 1 + 0.6 * length(misses)) & ((facing > 0) | (length(misses) < 1))
    shown &= ~inside | (length(misses) < 1.5)
    shown &= (outer | regions["eyeball_left"] | regions["eyeball_right"]) & ~regions.get("trimmings", np.False_)
    coloured = shown & np.isfinite(seen.colours).all(1)
    shown = coloured if coloured.any() else shown

    yield Progress(0.75, "Blending in what the scan does not show")
    # Only wide gaps are feathered: a speck would else blur the skin all round it.
    gaps = np.flatnonzero(~shown & ~inside & (smooth(0.3 * (~shown & ~inside)) > 0.6))
    apart = (
        dijkstra(adjacency(edges, count, spans + 1e-6), False, gaps, min_only=True, limit=FEATHER)
        if len(gaps)
        else np.inf
    )
    trust = shown * smoothstep(np.minimum(apart, FEATHER), 0.15 * FEATHER, FEATHER)

    sure = coloured & (trust > 0.5)
    bare = sure & regions["face"] & ~inside & ~regions["lips"] & ~regions["lids"]
    usual = np.tile(np.median(seen.colours[bare], 0) if bare.any() else SKIN, (count, 1))
    exposure = min(usual[0].mean() / np.mean(SKIN), 1)  # pure white would glare in a dim picture
    if np.count_nonzero(sure & regions["scalp"]) > 0.1 * regions["scalp"].sum():
        usual[regions["scalp"]] = np.median(seen.colours[sure & regions["scalp"]], 0)
    pull = areas / 30**2  # over 30 mm, colour fades to the usual one
    for name, colour in INNER.items():
        usual[regions[name]] = exposure * np.array(colour)
        pull[regions[name]] = (areas / 3**2 + ~regions["skin"])[regions[name]]
    hold = coloured * trust**2 * regions["skin"] * areas / 2**2
    known = hold[:, None] * np.nan_to_num(seen.colours) + pull[:, None] * usual
    yield Progress(0.85, "Blending in what the scan does not show")
    return Coat(points, trust, factorized(sparse.diags(hold + pull) + stretch)(known))


def _seen(source: MeshSource | CloudSource, points: Array, progress: Progress) -> Work[Seen]:
    parts = []
    for first in range(0, len(points), BATCH):
        yield progress
        parts.append(vars(source.at(points[first : first + BATCH])).values())
    return Seen(*map(np.concatenate, zip(*parts, strict=True)))
