"""FLAME (Li et al. 2017): a pickle in metres, whose jaw and eyes are joints and not expression components."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ...arrays import Array
from ...learning.sources import ForeignModel
from ..reading import FormatError
from .checks import basis, checked, mesh_of, require
from .pickles import array_of, unpickle

_IDENTITIES, _EXPRESSIONS = 300, 100
_PARENTS = [0, 1, 1, 1]  # of the neck, the jaw and the eyes; joint 0 is the root
_JAW, _EYES = 2, (3, 4)
_X, _Y, _ = np.eye(3)
# The axis, and how far the chin travels in metres.
_JAW_KEYS = {"jawOpen": (_X, 0.0275), "jawLeft": (_Y, 0.008), "jawRight": (-_Y, 0.008)}
_WIDEST_TURN = 0.6  # radians
_JAW_DEVIATIONS = (0.1, 0.03, 0.02)  # radians about X, Y and Z: a jaw opens far more than it swings or tilts
_GAZE_UP, _GAZE_DOWN, _GAZE_ASIDE = np.radians([25, 30, 30])


@dataclass(frozen=True)
class _Joint:
    """A joint with no children, so that skinning with all others at rest involves it alone."""

    points: Array
    centre: Array
    weights: Array  # (points,)
    correctives: Array  # (points, 3, 9), for each entry of the rotation matrix less the identity

    def offsets(self, turn: Array) -> Array:
        change = Rotation.from_rotvec(turn).as_matrix() - np.eye(3)
        corrected = self.correctives @ change.ravel()
        return corrected + self.weights[:, None] * ((self.points + corrected - self.centre) @ change.T)

    def slope(self, turn: Array) -> Array:
        """`offsets`, to first order in the turn."""
        change = np.cross(np.eye(3), turn)
        return self.correctives @ change.ravel() + self.weights[:, None] * ((self.points - self.centre) @ change.T)

    def moved_by(self, axis: Array, distance: float) -> Array:
        """The offsets of the turn that moves the furthest point this far."""
        angle = _WIDEST_TURN
        for _ in range(4):  # the travel is nearly proportional to the angle
            travel = np.linalg.norm(self.offsets(angle * axis), axis=1).max()
            angle *= distance / max(travel, distance * angle / _WIDEST_TURN)
        return self.offsets(angle * axis)


def parse_flame(name: str, data: bytes) -> ForeignModel:
    contents = unpickle(data)

    def array(key: str, *shape: int | None) -> Array:
        require("FLAME", [key], contents if isinstance(contents, dict) else ())
        return checked(key, array_of(contents[key]), *shape)

    mesh = mesh_of(array("v_template", None, 3), array("f", None, 3))
    count = len(mesh.points)
    if array("kintree_table", 2, None)[0, 1:].tolist() != _PARENTS:
        raise FormatError("its joints are not FLAME's neck, jaw and eyes", "Choose a FLAME head, not a body or a hand.")
    shapes = array("shapedirs", count, 3, _IDENTITIES + _EXPRESSIONS)
    centres, weights = array("J_regressor", 5, count) @ mesh.points, array("weights", count, 5)
    correctives = array("posedirs", count, 3, 36)
    jaw, *eyes = (
        _Joint(mesh.points, centres[joint], weights[:, joint], correctives[:, :, 9 * joint - 9 : 9 * joint])
        for joint in (_JAW, *_EYES)
    )
    poses = _gaze_keys(eyes) | {key: jaw.moved_by(axis, distance) for key, (axis, distance) in _JAW_KEYS.items()}
    keys = {key: basis(offsets) for key, offsets in poses.items()}
    modes = np.dstack([shapes[:, :, _IDENTITIES:], *map(jaw.slope, np.diag(_JAW_DEVIATIONS))])
    return ForeignModel(name, mesh, basis(shapes[:, :, :_IDENTITIES]), keys, basis(modes), unit="m")


def _gaze_keys(eyes: list[_Joint]) -> dict[str, Array]:
    right, left = sorted(eyes, key=lambda eye: eye.centre[0])
    keys: dict[str, Array] = {}
    for side, eye, outward in (("Left", left, _GAZE_ASIDE * _Y), ("Right", right, -_GAZE_ASIDE * _Y)):
        turns = {"Down": _GAZE_DOWN * _X, "In": -outward, "Out": outward, "Up": -_GAZE_UP * _X}
        keys |= {f"eyeLook{way}{side}": eye.offsets(turn) for way, turn in turns.items()}
    return keys
