"""Landmarks, rims and regions of the subdivided head. All are model-labelled."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from facewright.core.arrays import Array
from facewright.core.geometry.mesh import adjacency, edges_of, length, triangulated
from facewright.core.geometry.raster import Window, rasterize
from facewright.core.geometry.subdivision import catmull_clark

from .assets import Assets
from .cage import Cage
from .loops import edge_loop, side_of

# A place is MakeHuman vertices to average (ints), or a position on the reference head in mm (floats).
# Only the middle and the subject's left are given; the right is their mirror.
Place = tuple[float, ...]
MIDDLE: dict[str, Place] = {
    "face68_8": (5171,),
    "face68_27": (132, 136),
    "face68_28": (135, 131),
    "face68_29": (164, 201),
    "face68_30": (294, 5054),
    "face68_33": (343,),
    "face68_51": (455,),
    "face68_57": (496, 492),
    "face68_62": (474,),
    "face68_66": (493,),
    "glabella": (227,),
    "sellion": (132,),
    "pronasale": (5054,),
    "subnasale": (343,),
    "pogonion": (5162,),
    "menton": (5296,),
    "head_top": (0.0, 106.0, -68.0),
    "opisthocranion": (0.0, 25.0, -170.0),
}
LEFT68: dict[tuple[int, int], Place] = {  # (left, right) of the usual 68
    (16, 0): (66.0, -4.0, -45.0),
    (15, 1): (64.0, -24.0, -43.0),
    (14, 2): (62.0, -43.0, -40.0),
    (13, 3): (58.0, -61.0, -35.0),
    (12, 4): (52.0, -78.0, -27.0),
    (11, 5): (40.0, -91.0, -12.0),
    (10, 6): (28.0, -99.0, 3.0),
    (9, 7): (15.0, -102.0, 15.0),
    (22, 21): (11.0, 17.0, 25.0),
    (23, 20): (22.0, 20.0, 24.0),
    (24, 19): (34.0, 21.0, 20.0),
    (25, 18): (44.0, 19.0, 14.0),
    (26, 17): (52.0, 13.0, 5.0),
    (34, 32): (6.0, -47.5, 29.0),
    (35, 31): (12.0, -47.0, 25.5),
    (42, 39): (6850,),
    (43, 38): (6838, 6841),
    (44, 37): (6790,),
    (45, 36): (6805,),
    (46, 41): (6820,),
    (47, 40): (6831, 6834),
    (52, 50): (7210, 7215),
    (53, 49): (11956, 7170),
    (54, 48): (7185,),
    (55, 59): (7165,),
    (56, 58): (7235, 7245),
    (63, 61): (7227,),
    (64, 60): (7178, 7193),
    (65, 67): (7242, 7236),
}
LEFT: dict[str, Place] = {
    "pupil": (28.9, 0.0, 15.0),
    "zygion": (65.5, -14.0, -38.0),
    "gonion": (53.0, -76.0, -42.0),
    "euryon": (71.0, 22.0, -82.0),
    "tragion": (71.0, -20.0, -62.0),
    "frontotemporale": (52.0, 30.0, 0.0),
    "alare": (18.5, -38.0, 23.0),
    "nasal_root": (7.6, 0.3, 19.0),
}
ALIASES = {
    "eye_outer_right": 36,
    "eye_inner_right": 39,
    "eye_inner_left": 42,
    "eye_outer_left": 45,
    "nose_tip": 30,
    "mouth_corner_right": 48,
    "mouth_corner_left": 54,
    "lip_upper_outer": 51,
    "lip_upper_inner": 62,
    "lip_lower_inner": 66,
    "lip_lower_outer": 57,
    "chin": 8,
}
# An edge of each loop, and a vertex inside it.
LID_EDGE, IN_SOCKET, LID_CORNERS = (6785, 6784), 7761, (6850, 6805)
LIP_EDGE, IN_MOUTH, LIP_CORNER = (520, 7267), 554, 7194
VERMILION_EDGE = (455, 7214)


class Labels:
    def __init__(self, assets: Assets, cage: Cage) -> None:
        self._assets, self._cage = assets, cage
        self.stencil, self.quads = catmull_clark(cage.quads, len(cage.points))
        self._points = self.stencil @ cage.points
        self._part = cage.part_of[np.asarray(self.stencil.argmax(1)).ravel()]
        self._tree = cKDTree(self._points)
        self.mirror = self._tree.query(self._points * [-1, 1, 1])[1]
        self._edges = edges_of(self.quads)[0]

    def landmarks(self) -> dict[str, int]:
        found = {name: self._vertex(place) for name, place in MIDDLE.items()}
        pairs = {(f"face68_{left}", f"face68_{right}"): place for (left, right), place in LEFT68.items()}
        pairs |= {(f"{name}_left", f"{name}_right"): place for name, place in LEFT.items()}
        for (left, right), place in pairs.items():
            found[left] = self._vertex(place)
            found[right] = int(self.mirror[found[left]])
        return {name: found[f"face68_{index}"] for name, index in ALIASES.items()} | found

    def rims(self) -> dict[str, Array]:
        corner = self._cage.index(LIP_CORNER)
        lips = self._halves(self._loop(LIP_EDGE), int(self.mirror[corner]), corner)
        lids = self._halves(self._loop(LID_EDGE), *map(self._cage.index, LID_CORNERS))
        rims = {"lip_upper": lips[0], "lip_lower": lips[1]}
        for name, rim in zip(("upper", "lower"), lids, strict=True):
            rims |= {f"lid_{name}_left": rim, f"lid_{name}_right": self.mirror[rim]}
        return rims

    def regions(self) -> dict[str, Array]:
        x, y, z = np.abs(self._points[:, 0]), self._points[:, 1], self._points[:, 2]
        regions = {name: self._part == name for name in self._cage.parts}
        skin, lid, lip = regions["skin"], self._loop(LID_EDGE), self._loop(LIP_EDGE)
        mouth, socket = self._inside(lip, IN_MOUTH), self._both_sides(self._inside(lid, IN_SOCKET))
        from_lids, from_lips = self._distance(np.r_[lid, self.mirror[lid]]), self._distance(lip)
        hidden = (
            (mouth & (from_lips > 4)) | (socket & (from_lids > 2.5)) | (skin & ~mouth & ~socket & ~self._in_sight())
        )
        ear_motion = length(self.stencil @ self._cage.offsets(self._assets.target("ears/l-ear-trans-up")))
        ears = self._both_sides(ear_motion > 0.9 * ear_motion.max()) & (z < -55)
        outer = skin & ~hidden & ~ears
        face = outer & (np.hypot(x / 85, (y + 25) / 95) < 1) & (z > -52) & (y > -112 - 0.5 * np.minimum(z + 5, 0))
        return regions | {
            "face": face,
            "lips": self._inside(self._loop(VERMILION_EDGE), IN_MOUTH) & ~hidden,
            "lids": (from_lids < 7) & ~hidden,
            "ears": ears,
            "scalp": outer & ~face & (y > 0.35 * (z + 60) - 15),
            "neck": outer & ~face & (y <= 0.35 * (z + 60) - 15),
            "mouth_inside": mouth,
            "eye_sockets": socket,
            "never_visible": hidden,
        }

    def _vertex(self, place: Place) -> int:
        given = isinstance(place[0], float)
        position = place if given else self._points[[self._cage.index(int(v)) for v in place]].mean(0)
        if abs(position[0]) < 1e-3:
            return int(np.argmin(length(self._points - position) + 1e3 * np.abs(self._points[:, 0])))
        return int(self._tree.query(position)[1])

    def _loop(self, edge: tuple[int, int]) -> Array:
        first, second = map(self._cage.index, edge)
        around = [set(self._edges[(self._edges == end).any(1)].ravel().tolist()) for end in (first, second)]
        (middle,) = around[0] & around[1]
        return edge_loop(self.quads, first, middle)

    def _halves(self, loop: Array, start: int, end: int) -> list[Array]:
        """The upper and the lower way round a loop."""
        ring = np.roll(loop, -int(np.argmax(loop == start)))
        turn = int(np.argmax(ring == end))
        ways = [ring[: turn + 1], np.r_[start, ring[: turn - 1 : -1]]]
        return ways if loop[0] in ways[0] else ways[::-1]  # each loop starts on its upper half

    def _inside(self, loop: Array, vertex: int) -> Array:
        inside = np.zeros(len(self._points), bool)
        inside[self.quads[side_of(self.quads, loop, self._cage.index(vertex))]] = True
        inside[loop] = False
        return inside

    def _both_sides(self, flags: Array) -> Array:
        return flags | flags[self.mirror]

    def _distance(self, sources: Array) -> Array:
        lengths = length(self._points[self._edges[:, 0]] - self._points[self._edges[:, 1]])
        return dijkstra(adjacency(self._edges, len(self._points), lengths), indices=sources, min_only=True)

    def _in_sight(self) -> Array:
        seen, triangles = np.zeros(len(self._points), bool), triangulated(self.quads)
        for yaw in range(0, 181, 30):
            for pitch in (-60, -25, 0, 30, 60):
                turned = Rotation.from_euler("yx", [yaw, pitch], degrees=True).apply(self._points)
                seen[triangles[rasterize(turned, triangles, Window.around(turned, 0.5)).triangle]] = True
        return self._both_sides(seen)
