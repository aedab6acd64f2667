"""The control cage: MakeHuman's head, neck and tongue, with generated eyeballs and teeth."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.interpolate import CubicSpline

from facewright.core.arrays import Array
from facewright.core.geometry.mesh import compacted, normalized
from facewright.core.geometry.similarity import Similarity

from .assets import Assets
from .loops import edge_loop, side_of

ANCESTRIES = ("african", "asian", "caucasian")
NECK_EDGE = (827, 821)  # MakeHuman vertices on the loop where the neck is cut
ON_HEAD = 5271
EYEBALL_RADIUS = 14.3  # of the cage, which subdivision shrinks by about 0.2 mm

# Arch (x, z), crown widths from the middle outwards and the crowns' heights, in mm on the reference head.
_ARCH = ((0, 17.0), (9, 15.3), (17, 10.0), (22, 1.0), (25.5, -10.0), (28, -24.0))
_TEETH = {
    "upper": ((8.2, 6.4, 7.2, 6.6, 6.4, 9.4, 9.0), (-69.5, -56.0), 1.0),
    "lower": ((5.2, 5.6, 6.5, 6.6, 6.7, 10.2, 9.6), (-78.5, -67.0), 0.92),
}


@dataclass(frozen=True)
class Part:
    points: Array  # on the reference head
    quads: Array
    uvs: Array  # (quads, 4, 2), anywhere in the plane
    carrier: Array  # the MakeHuman vertices that it is, or that it follows
    generated: bool = False


class Cage:
    """Works on the reference head: the mean young adult, with the origin between the eyeballs."""

    def __init__(self, assets: Assets) -> None:
        adults = [f"macrodetails/{ancestry}-{sex}-young" for ancestry in ANCESTRIES for sex in ("female", "male")]
        self.adult_offsets = np.mean([assets.target(name) for name in adults], 0)
        body = assets.vertices + self.adult_offsets
        eye = body[np.unique(assets.quads["helper-l-eye"])]
        self._body = body - (eye.min(0) + eye.max(0)) / 2 * [0, 1, 1]

        skin = assets.quads["body"]
        self.parts = {
            "skin": self._taken(assets, "body", side_of(skin, edge_loop(skin, *NECK_EDGE), ON_HEAD)),
            "tongue": self._taken(assets, "helper-tongue", slice(None)),
            "eyeball_left": self._eyeball(np.unique(assets.quads["helper-l-eye"])),
            "eyeball_right": self._eyeball(np.unique(assets.quads["helper-r-eye"])),
            **{f"teeth_{jaw}": _teeth(jaw, np.unique(assets.quads[f"helper-{jaw}-teeth"])) for jaw in _TEETH},
        }
        sizes = [len(part.points) for part in self.parts.values()]
        starts = np.cumsum([0, *sizes[:-1]])
        self.points = np.concatenate([part.points for part in self.parts.values()])
        self.quads = np.concatenate([p.quads + start for p, start in zip(self.parts.values(), starts, strict=True)])
        self.part_of = np.repeat(list(self.parts), sizes)

    def index(self, makehuman: int) -> int:
        """The cage point of a MakeHuman skin vertex."""
        return int(np.flatnonzero(self.parts["skin"].carrier == makehuman)[0])

    def offsets(self, target: Array) -> Array:
        """A MakeHuman target on the cage. Generated parts keep their shape and follow their helper."""
        moved = []
        for part in self.parts.values():
            if part.generated:
                helper = self._body[part.carrier]
                moved.append(Similarity.between(helper, helper + target[part.carrier])(part.points) - part.points)
            else:
                moved.append(target[part.carrier])
        return np.concatenate(moved)

    def _taken(self, assets: Assets, group: str, kept: Array | slice) -> Part:
        used, quads = compacted(assets.quads[group][kept])
        return Part(self._body[used], quads, assets.uvs[group][kept], used)

    def _eyeball(self, helper: Array) -> Part:
        cube, quads = _box((5, 5, 5))
        ball = np.tan(cube * np.pi / 4)  # equal angles give nearly equal quads
        ring = np.abs(ball[:, :2]).max(1, keepdims=True)
        front = (cube[:, 2] == 1) & (ring[:, 0] < 0.9)
        ball[front, :2] = (normalized(ball[:, :2]) * ring)[front]  # round loops for the pupil and the iris
        ball = normalized(ball)
        uvs = normalized(ball[:, :2]) * np.arccos(ball[:, 2:])
        behind = (cube[quads, 2] == -1).all(1)
        corner_uvs = uvs[quads]
        corner_uvs[behind] = cube[quads[behind], :2] * [-0.3, 0.3] + 2.05  # the back is an island of its own
        centre = (self._body[helper].min(0) + self._body[helper].max(0)) / 2
        return Part(centre + EYEBALL_RADIUS * ball, quads, corner_uvs, helper, generated=True)


def _teeth(jaw: str, helper: Array) -> Part:
    widths, (bottom, top), inset = _TEETH[jaw]
    half = np.array(_ARCH) * inset - [0, 0.6 * (jaw == "lower")]
    arch = np.r_[half[:0:-1] * [-1, 1], half]
    arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(arch, axis=0), axis=1))]
    curve = CubicSpline(arc - arc[-1] / 2, arch)
    cube, box = _box((2, 2, 1))
    towards_root = cube[:, 1] * (1 if jaw == "upper" else -1)
    points, uvs = [], []
    for side, (rank, width) in product((-1, 1), enumerate(widths)):
        along = side * (sum(widths[:rank]) + width / 2) + 0.56 * width * cube[:, 0]
        thickness = np.interp(rank, (1, 5), (2.0, 9.0)) + np.interp(rank, (1, 5), (2.0, 0.0)) * (towards_root + 1)
        inward = normalized(curve(along, 1))[:, ::-1] * [1, -1]
        x, z = (curve(along) + inward * (thickness * (1 - cube[:, 2]) / 2)[:, None]).T
        y = (top + bottom) / 2 + cube[:, 1] * (top - bottom) / 2 + 0.5 * rank
        points.append(np.c_[x, y, z])
        uvs.append(_unfolded(cube[box]) + np.array([4.6 * side * (rank + 0.5), 0]))
    quads = np.concatenate([box + len(cube) * tooth for tooth in range(len(points))])
    return Part(np.concatenate(points), quads, np.concatenate(uvs), helper, generated=True)


def _unfolded(corners: Array) -> Array:
    """UVs for the quads of `_box`: its six sides in two columns of three."""
    quad = np.arange(len(corners))
    axis = np.ptp(corners, axis=1).argmin(1)
    side = corners[quad, 0, axis][:, None]
    u, v = corners[quad, :, (axis + 1) % 3], corners[quad, :, (axis + 2) % 3]
    return np.stack([side * (u + 1.15), v + 2.3 * axis[:, None]], 2)


def _box(cuts: tuple[int, int, int]) -> tuple[Array, Array]:
    """The surface of the cube from -1 to 1 as outward quads."""
    corners = []
    for axis, side in product(range(3), (0, 1)):
        u, v = (axis + 1) % 3, (axis + 2) % 3
        for i, j in product(range(cuts[u]), range(cuts[v])):
            quad = np.zeros((4, 3), int)
            quad[:, axis], quad[:, u], quad[:, v] = side * cuts[axis], (i, i + 1, i + 1, i), (j, j, j + 1, j + 1)
            corners.append(quad if side else quad[::-1])
    points, quads = np.unique(np.concatenate(corners), axis=0, return_inverse=True)
    return 2 * points / cuts - 1, quads.reshape(-1, 4)
