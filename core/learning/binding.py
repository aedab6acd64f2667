"""Bind a mesh and the built-in head that lies on it to each other."""

from __future__ import annotations

from dataclasses import dataclass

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
    length,
    parts_of,
    seams_of,
    smoothstep,
    vertex_areas,
    vertex_normals,
)
from ..geometry.points import tree_of
from ..geometry.transfer import Feet, Transfer, feet_on
from ..models.eyes import SIDES
from ..models.model import FaceModel
from ..progress import Progress, Work
from .placing import is_ball

NORMAL_REACH = 1.5  # mm that a foot may go out of its way for a normal that agrees
LIP_BAND = 3.0  # mm round the line where the lips meet, in which nearness cannot tell one from the other
_LABEL = "Binding the mesh"


@dataclass(frozen=True, eq=False)
class Binding:
    carried: Transfer  # the carrier's vertices -> the mesh's
    carrying: Transfer  # and back
    contact: Array  # as in OwnMesh
    regions: dict[str, Array]  # of the mesh


def bound(guide: FaceModel, carrier: Array, points: Array, triangles: Array, skin: Array | None) -> Work[Binding]:
    """`carrier` holds the guide's vertices, lying on these points."""
    yield Progress(0, _LABEL)
    template, regions = guide.template, guide.template.regions
    theirs = template.triangles[regions["skin"][template.triangles].all(1)]
    carrier_normals = vertex_normals(carrier, template.quads)
    triangles = _facing_out(points, triangles, carrier[regions["face"]], carrier_normals[regions["face"]])
    normals, seams = vertex_normals(points, triangles), seams_of(points, triangles)
    part, edges = parts_of(len(points), triangles, seams), np.r_[edges_of(triangles)[0], seams]
    # Flat facets stand off the skin that they stand for.
    leeway = 2 + 0.6 * np.sqrt(vertex_areas(points, triangles))
    skin = _skin(points, triangles, part, carrier[regions["face"]]) if skin is None else skin
    attached = np.isin(part, part[skin])

    # How far a vertex drops with the jaw tells the lower lip from the upper, where they touch.
    drop = 0.3 * (guide.shape(expression=guide.weights(jawOpen=1)) - guide.shape())[:, 1:2]
    yield Progress(0.15, _LABEL)
    feet = feet_on(carrier, theirs, points, normals, NORMAL_REACH)
    lips = np.r_[template.rims["lip_upper"], template.rims["lip_lower"]]
    doubtful = tree_of(carrier[lips]).query(points)[0] < LIP_BAND
    doubtful |= (regions["mouth_inside"] | regions["eye_sockets"] & regions["never_visible"])[feet.corners].any(1)
    around = averaging(adjacency(edges, len(points)))
    yield Progress(0.4, _LABEL)
    own_drop = _following(feet.matrix(skin & _close(feet, leeway) & ~doubtful, len(carrier)), around)(drop)
    feet = feet_on(np.c_[carrier, drop], theirs, np.c_[points, own_drop], normals, NORMAL_REACH)
    rows = feet.matrix(skin, len(carrier))
    hidden = (regions["never_visible"] & (regions["mouth_inside"] | regions["eye_sockets"]))[feet.corners].any(1)
    held = skin & _close(feet, leeway) & ~hidden & (np.abs(rows @ drop - own_drop)[:, 0] < 2)
    rows = feet.matrix(held, len(carrier))

    yield Progress(0.65, _LABEL)
    loose, owner = _loose_parts(guide, carrier, points, part, attached)
    trimming = ~attached & (owner == "")
    nearest_skin = np.flatnonzero(skin)[tree_of(points[skin]).query(points)[1]]
    clinging = interpolation(nearest_skin[:, None], trimming[:, None] * 1.0, len(points))
    carried = _following(rows + loose, sparse.diags(~trimming * 1.0) @ around + clinging)
    on_face = rows @ (regions["face"] & ~regions["eye_sockets"] & ~regions["mouth_inside"]) > 0.99
    contact = normals * np.sqrt(on_face * smoothstep(feet.facing, 0.3, 0.7))[:, None]

    yield Progress(0.75, _LABEL)
    ours = triangles[skin[triangles].all(1)]
    own_drop = carried(drop)
    feet = feet_on(np.c_[points, own_drop], ours, np.c_[carrier, drop], carrier_normals, NORMAL_REACH)
    rows = feet.matrix(regions["skin"], len(points))
    covered = regions["skin"] & _close(feet, rows @ leeway) & (np.abs(rows @ own_drop - drop)[:, 0] < 2)
    covered &= ~(regions["never_visible"] & (regions["mouth_inside"] | regions["eye_sockets"]))
    carrying = _following(feet.matrix(covered, len(points)), _carrier_neighbours(guide))
    return Binding(carried, carrying, contact, _regions(guide, carrier, points, attached, held, owner))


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


def _loose_parts(
    guide: FaceModel, carrier: Array, points: Array, part: Array, attached: Array
) -> tuple[sparse.csr_matrix, Array]:
    """Rows that make eyeballs and teeth move rigidly with the carrier's, and for each vertex the region it follows."""
    regions = guide.template.regions
    names = [*(f"eyeball_{side}" for side in SIDES), "teeth_upper", "teeth_lower"]
    distances = np.transpose([tree_of(carrier[regions[name]]).query(points)[0] for name in names])
    lids = tree_of(carrier[regions["lids"]]).query(points)[0]
    skin = tree_of(points[attached]).query(points)[0]
    owner, rigid = np.full(len(points), "", "U16"), np.zeros(len(points), bool)
    for index in np.unique(part[~attached]):
        members = np.flatnonzero(part == index)
        votes = np.bincount(distances[members].argmin(1), minlength=4) / len(members)
        usual = np.median(distances[members].min(1))
        if votes.argmax() < 2:
            # Lashes and wet edges hug the lids; an eyeball or an iris reaches away from them.
            if usual < 8 and (is_ball(points[members]) or np.median(np.maximum(lids, skin)[members]) > 2.5):
                owner[members], rigid[members] = names[votes.argmax()], True
        elif usual < 15:
            gap = distances[members, 2] - distances[members, 3]
            whole = votes.max() > 0.85 or np.ptp(points[members], axis=0).max() < 30
            owner[members] = names[votes.argmax()] if whole else np.where(gap < 0, *names[2:])
            rigid[members] = whole | (np.abs(gap) > 4)  # gums in one piece stretch between the jaws
    rows = sparse.csr_matrix((len(points), len(carrier)))
    for name in names:
        corners = np.flatnonzero(regions[name])[_spanning(carrier[regions[name]])]
        affine = np.c_[points, np.ones(len(points))] @ np.linalg.inv(np.c_[carrier[corners], np.ones(4)])
        chosen = rigid & (owner == name)
        rows += interpolation(np.tile(corners, (len(points), 1)), affine * chosen[:, None], len(carrier))
    rows.eliminate_zeros()
    return rows, owner


def _spanning(points: Array) -> list[int]:
    """Four of the points that make a large tetrahedron."""
    chosen = [int(length(points - points.mean(0)).argmax())]
    rest = points - points[chosen[0]]
    for _ in range(3):
        chosen.append(int(length(rest).argmax()))
        axis = rest[chosen[-1]] / length(rest[chosen[-1]])
        rest = rest - np.outer(rest @ axis, axis)
    return chosen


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
