"""The parts of a mesh that are not skin: eyeballs, teeth, gums and tongue."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..geometry.mesh import interpolation, length
from ..geometry.points import tree_of
from ..models.eyes import SIDES
from ..models.model import FaceModel


def loose_parts(
    guide: FaceModel, carrier: Array, points: Array, part: Array, attached: Array
) -> tuple[sparse.csr_matrix, Array]:
    """Rows that make eyeballs and teeth move rigidly with the carrier's, and for each vertex the region it follows."""
    regions = guide.template.regions
    names = [*(f"eyeball_{side}" for side in SIDES), "teeth_upper", "teeth_lower", "tongue"]
    distances = np.transpose([tree_of(carrier[regions[name]]).query(points)[0] for name in names])
    lids = tree_of(carrier[regions["lids"]]).query(points)[0]
    skin = tree_of(points[attached]).query(points)[0]
    owner, rigid = np.full(len(points), "", "U16"), np.zeros(len(points), bool)
    for index in np.unique(part[~attached]):
        members = np.flatnonzero(part == index)
        votes = np.bincount(distances[members, :4].argmin(1), minlength=4) / len(members)
        usual, large = np.median(distances[members].min(1)), np.ptp(points[members], axis=0).max() > 30
        if large and usual < 15 and np.mean(distances[members].argmin(1) == 4) > 0.55:
            owner[members], rigid[members] = "tongue", True
        elif votes.argmax() < 2:
            # Lashes and wet edges hug the lids; an eyeball or an iris reaches away from them.
            if usual < 8 and (is_ball(points[members]) or np.median(np.maximum(lids, skin)[members]) > 2.5):
                owner[members], rigid[members] = names[votes.argmax()], True
        elif usual < 15:
            gap = distances[members, 2] - distances[members, 3]
            whole = votes.max() > 0.85 or not large
            owner[members] = names[votes.argmax()] if whole else np.where(gap < 0, *names[2:4])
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


def is_ball(points: Array) -> bool:
    """Whether the points lie on a sphere, and on a good part of it."""
    points = points - points.mean(0)
    solution = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], length(points) ** 2, rcond=None)[0]
    radii = length(points - solution[:3])
    return len(points) > 12 and radii.std() < 0.08 * radii.mean() and length(solution[:3]) < 0.75 * radii.mean()
