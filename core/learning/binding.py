"""Bind a mesh and the built-in head that lies on it to each other."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..geometry.mesh import (
    adjacency,
    area_vectors,
    averaging,
    dot,
    edges_of,
    interpolation,
    parts_of,
    seams_of,
    smoothstep,
    vertex_areas,
    vertex_normals,
)
from ..geometry.points import blended, tree_of
from ..geometry.transfer import Feet, Transfer, feet_on
from ..models.eyes import SIDES
from ..models.model import FaceModel
from ..progress import Progress, Work
from .loose import loose_parts

NORMAL_REACH = 1.5  # mm that a foot may go out of its way for a normal that agrees
LIP_BAND = 3.0  # mm round the line where the lips meet
COARSE = 5.0  # mm between vertices
_LABEL = "Binding the mesh"


@dataclass(frozen=True, eq=False)
class Binding:
    carried: Transfer  # the carrier's vertices -> the mesh's
    carrying: Transfer  # and back
    contact: Array  # as in OwnMesh
    regions: dict[str, Array]  # of the mesh


def bound(
    guide: FaceModel, carrier: Array, points: Array, triangles: Array, skin: Array | None, landmarks: Mapping[str, int]
) -> Work[Binding]:
    """`carrier` holds the guide's vertices, lying on these points. `skin` and `landmarks` are what is known of them."""
    yield Progress(0, _LABEL)
    pair = _Pair(guide, carrier, points, triangles, skin)
    yield Progress(0.15, _LABEL)
    following = pair.clear_of_lips(landmarks)
    yield Progress(0.3, _LABEL)
    expected = following(pair.drop)
    yield Progress(0.4, _LABEL)
    rows, contact = pair.skin_rows(expected, landmarks)
    yield Progress(0.65, _LABEL)
    loose, owner = loose_parts(guide, carrier, points, pair.part, pair.attached)
    yield Progress(0.7, _LABEL)
    held = np.diff(rows.indptr) > 0
    carried = _following(rows + loose, pair.neighbours(held, expected, ~pair.attached & (owner == "")))
    yield Progress(0.75, _LABEL)
    drop = carried(pair.drop)
    yield Progress(0.8, _LABEL)
    carrying = _following(pair.carrier_rows(drop), _carrier_neighbours(guide))
    yield Progress(0.95, _LABEL)
    return Binding(carried, carrying, contact, _regions(guide, carrier, points, pair.attached, held, owner))


class _Pair:
    """Where lips touch, nearness cannot tell one from the other. How far a vertex drops with the jaw can."""

    def __init__(self, guide: FaceModel, carrier: Array, points: Array, triangles: Array, skin: Array | None) -> None:
        self._template, self._carrier, self._points = guide.template, carrier, points
        regions, face = guide.template.regions, guide.template.regions["face"]
        self._theirs = guide.template.triangles[regions["skin"][guide.template.triangles].all(1)]
        self._carrier_normals = vertex_normals(carrier, guide.template.quads)
        self._inside = regions["mouth_inside"] | regions["eye_sockets"]
        self._hidden = self._inside & regions["never_visible"]
        self.drop = 0.3 * (guide.shape(expression=guide.weights(jawOpen=1)) - guide.shape())[:, 1:2]

        self._ours = _facing_out(points, triangles, carrier[face], self._carrier_normals[face])
        self._normals, seams = vertex_normals(points, self._ours), seams_of(points, self._ours)
        self._around = averaging(adjacency(np.r_[edges_of(triangles)[0], seams], len(points)))
        self._sizes = np.sqrt(vertex_areas(points, triangles))
        self._leeway = 2 + 0.6 * self._sizes  # flat facets stand off the skin that they stand for
        self.part = parts_of(len(points), triangles, seams)
        self._skin = _skin(points, triangles, self.part, carrier[face]) if skin is None else skin
        self.attached = np.isin(self.part, self.part[self._skin])

    def clear_of_lips(self, landmarks: Mapping[str, int]) -> Transfer:
        """From the vertices that are clear of the lips, along the mesh's own edges."""
        feet = feet_on(self._carrier, self._theirs, self._points, self._normals, NORMAL_REACH)
        lips = np.r_[self._template.rims["lip_upper"], self._template.rims["lip_lower"]]
        doubtful = tree_of(self._carrier[lips]).query(self._points)[0] < LIP_BAND
        doubtful |= (self._hidden | self._template.regions["mouth_inside"])[feet.corners].any(1)
        rows = self._rows(feet, self._skin & _close(feet, self._leeway) & ~doubtful, landmarks)
        return _following(rows, self._around)

    def skin_rows(self, expected: Array, landmarks: Mapping[str, int]) -> tuple[sparse.csr_matrix, Array]:
        """The rows of the vertices that lie on the carrier, and `OwnMesh.contact`."""
        theirs, ours = np.c_[self._carrier, self.drop], np.c_[self._points, expected]
        feet = feet_on(theirs, self._theirs, ours, self._normals, NORMAL_REACH)
        held = self._skin & _close(feet, self._leeway) & ~self._hidden[feet.corners].any(1)
        held &= np.abs(blended(self.drop, feet.corners, feet.shares) - expected)[:, 0] < 2
        rows = self._rows(feet, held, landmarks)
        on_face = rows @ (self._template.regions["face"] & ~self._inside) > 0.99
        return rows, self._normals * np.sqrt(on_face * smoothstep(feet.facing, 0.3, 0.7))[:, None]

    def neighbours(self, held: Array, expected: Array, trimming: Array) -> sparse.csr_matrix:
        """Lashes cling to the nearest skin. So, in part, does the lining of the mouth, lest it pierce the cheeks."""
        ours = np.c_[self._points, expected]
        distances, beneath = tree_of(ours[held]).query(ours)
        beside = np.flatnonzero(self._skin)[tree_of(self._points[self._skin]).query(self._points)[1]]
        share = np.where(trimming, 1, 0.4 * smoothstep(distances, 18, 8) * smoothstep(distances, 1, 4) * self.attached)
        anchors = np.where(trimming, beside, np.flatnonzero(held)[beneath])
        return sparse.diags(1 - share) @ self._around + interpolation(anchors[:, None], share[:, None], len(ours))

    def carrier_rows(self, dropped: Array) -> sparse.csr_matrix:
        theirs, ours = np.c_[self._carrier, self.drop], np.c_[self._points, dropped]
        feet = feet_on(ours, self._ours[self._skin[self._ours].all(1)], theirs, self._carrier_normals, NORMAL_REACH)
        drop, leeway = blended(np.c_[ours[:, 3], self._leeway], feet.corners, feet.shares).T
        covered = self._template.regions["skin"] & ~self._hidden & _close(feet, leeway)
        return feet.matrix(covered & (np.abs(drop - self.drop[:, 0]) < 2), len(ours))

    def _rows(self, feet: Feet, held: Array, landmarks: Mapping[str, int]) -> sparse.csr_matrix:
        """On a very coarse mesh, a landmark says more about a vertex than its place does."""
        corners, shares, held = feet.corners.copy(), feet.shares.copy(), held.copy()
        if np.median(self._sizes[self._skin]) > COARSE:
            names = tuple(name for name in landmarks if name in self._template.landmarks)
            vertices = [landmarks[name] for name in names]
            corners[vertices], shares[vertices] = self._template.vertices_of(names)[:, None], [1, 0, 0]
            held[vertices] = True
        return replace(feet, corners=corners, shares=shares).matrix(held, len(self._carrier))


def _close(feet: Feet, leeway: Array) -> Array:
    return (np.abs(feet.height) < leeway) & (feet.aside < 0.3 * leeway) & (feet.facing > 0.2)


def _following(direct: sparse.csr_matrix, neighbours: sparse.csr_matrix) -> Transfer:
    """Vertices without a row of their own take the mean of their neighbours."""
    among = (sparse.diags((np.diff(direct.indptr) == 0) * 1.0) @ neighbours).tocsr()
    among.eliminate_zeros()
    return Transfer(direct.tocsr(), among)


def _facing_out(points: Array, triangles: Array, face: Array, normals: Array) -> Array:
    """Turn an inside-out mesh as a whole, and one of mixed winding triangle by triangle."""
    distance, nearest = tree_of(face).query(points[triangles].mean(1))
    agreement = dot(area_vectors(points, triangles), normals[nearest])
    directed = triangles.ravel() * len(points) + np.roll(triangles, 1, 1).ravel()
    mixed = len(np.unique(directed)) < 0.98 * len(directed)
    wrong = agreement < 0 if mixed else np.full(len(triangles), (agreement / (1 + distance**2)).sum() < 0)
    return np.where(wrong[:, None], triangles[:, ::-1], triangles)


def _skin(points: Array, triangles: Array, part: Array, face: Array) -> Array:
    """The connected parts that make up much of the face, or of the whole."""
    nearest = part[tree_of(points).query(face)[1]]
    share, areas = np.bincount(nearest, minlength=part.max() + 1), np.bincount(part, vertex_areas(points, triangles))
    return ((share > 0.3 * share.max()) | (areas > 0.4 * areas.max()))[part]


def _carrier_neighbours(guide: FaceModel) -> sparse.csr_matrix:
    """Skin follows the skin round it; eyeballs, teeth and tongue follow landmarks over the bone that holds them."""
    template, count = guide.template, guide.template.vertex_count
    anchors = {f"eyeball_{side}": (f"eye_inner_{side}", f"eye_outer_{side}") for side in SIDES}
    anchors |= {"teeth_upper": ("subnasale", "sellion")} | dict.fromkeys(
        ("teeth_lower", "tongue"), ("pogonion", "menton")
    )
    corners = np.zeros((count, 2), int)
    for name, pair in anchors.items():
        corners[template.regions[name]] = template.vertices_of(pair)
    skin = template.regions["skin"]
    loose = interpolation(corners, np.outer(~skin, [0.5, 0.5]), count)
    return averaging(adjacency(template.edges[skin[template.edges[:, 0]]], count)) + loose


def _regions(
    guide: FaceModel, carrier: Array, points: Array, attached: Array, held: Array, owner: Array
) -> dict[str, Array]:
    regions = guide.template.regions
    nearest = np.flatnonzero(regions["skin"])[tree_of(carrier[regions["skin"]]).query(points)[1]]
    found = {name: (flags[nearest] & attached) | (owner == name) for name, flags in regions.items()}
    for name in ("face", "lips", "lids"):
        found[name] &= held
    return found | {"trimmings": ~attached & (owner == "")}
