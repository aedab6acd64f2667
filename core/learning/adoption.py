"""Make a model with a mesh of its own into one that fits, tracks and ends in the 52 keys like the built-in head."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..fitting.expression import UNSEEN_KEYS
from ..fitting.guide import Guide
from ..geometry.mesh import vertex_areas
from ..geometry.points import tree_of
from ..geometry.polygons import Mesh
from ..geometry.solvers import factorized
from ..models.eyes import SIDES
from ..models.linear import combined, sampled
from ..models.model import FaceModel
from ..models.own import OwnMesh
from ..models.rims import LipSeal
from ..models.template import Template
from ..progress import Progress, Work, within
from .binding import Binding, bound
from .components import Components, with_fewer_modes
from .placing import Placing, placed, vertices_at
from .sources import ForeignModel

MOST_MODES = 60
COLUMNS = 16  # offset fields that are carried over in one step


def imported(source: ForeignModel, landmarks: Mapping[str, Array] | None, guide: Guide) -> Work[FaceModel]:
    """Landmarks are points of the source's mean."""
    marks = {**source.landmarks, **vertices_at(landmarks or {}, source.mesh, guide.model)}
    placing = yield from within(placed(source.mesh, marks, source.unit, guide), 0, 0.4)
    components = Components(source.mesh.points, source.identity, source.modes, np.zeros(source.modes.shape[2]))
    components = with_fewer_modes(components, MOST_MODES).placed(placing.frame)
    turn = placing.frame.scale * placing.frame.rotation.T
    keys = {name: offsets @ turn for name, offsets in source.keys.items()}
    labelled = Labelled(source.name, source.mesh, marks, source.skin)
    return (yield from within(adopted(labelled, components, keys, placing, guide.model), 0.4, 1))


@dataclass(frozen=True, eq=False)
class Labelled:
    """What a source says about its mesh."""

    name: str
    mesh: Mesh
    landmarks: Mapping[str, int]
    skin: Array | None = None


def adopted(
    source: Labelled, own: Components, keys: Mapping[str, Array], placing: Placing, guide: FaceModel
) -> Work[FaceModel]:
    """`own` and its `keys` are in the model's frame. The guide supplies other keys, and identity if there is none."""
    yield Progress(0, "Binding the mesh")
    to_cage = _CageSolver(guide)
    plain = guide.cage.shape(placing.identity, guide.weights())
    mean = plain + to_cage(placing.carrier - guide.stencil @ plain)
    binding = yield from within(
        bound(guide, guide.stencil @ mean, own.mean, source.mesh.triangles, source.skin, source.landmarks), 0, 0.3
    )
    lift = _Lift(guide, binding, to_cage)
    by_identity, by_key = guide.cage.derivatives(placing.identity, guide.weights())
    seen_keys = by_key[:, :, [not name.startswith(UNSEEN_KEYS) for name in guide.key_names]]

    if own.identity.shape[2]:
        identity, more_identity = yield from within(lift.carried(own.identity, by_identity), 0.3, 0.5)
    else:
        identity, more_identity = by_identity, np.zeros((len(own.mean), *by_identity.shape[1:]), np.float32)
    modes, more_modes = yield from within(lift.carried(own.modes, seen_keys), 0.5, 0.6)
    coupling = more_coupling = None
    if own.coupling is not None:
        coupling, more_coupling = yield from within(lift.carried(own.coupling, seen_keys), 0.6, 0.9)
    cage = Components(mean, identity, modes, own.centre, coupling)
    rest = own.mean - binding.carried(guide.stencil @ mean)
    extra = Components(rest, more_identity, more_modes, own.centre, more_coupling)

    cage_keys, more_keys = by_key.copy(), np.zeros((len(own.mean), *by_key.shape[1:]), np.float32)
    if given := [guide.key_names.index(name) for name in keys]:
        fields = np.stack(list(keys.values()), 2).astype(np.float32)
        lifted = yield from within(lift.carried(fields, seen_keys, by_key[:, :, given]), 0.9, 1)
        cage_keys[:, :, given], more_keys[:, :, given] = lifted
    for side in SIDES:  # some models leave gaze to a bone, and their keys move only the lids
        ball, theirs = (regions[f"eyeball_{side}"] for regions in (binding.regions, guide.template.regions))
        for name in (name for name in keys if name.startswith("eyeLook") and name.endswith(side.title())):
            if np.abs(keys[name][ball]).max(initial=0) < 1:
                key, on_cage = guide.key_names.index(name), theirs[: len(cage_keys)]
                cage_keys[on_cage, :, key], more_keys[ball, :, key] = by_key[on_cage, :, key], 0
    if "mouthClose" not in keys:  # it must undo the gap of this model's jawOpen
        seal = LipSeal(guide.template, guide.stencil, guide.cage_quads, guide.stencil @ mean)
        pair = [guide.key_names.index(name) for name in ("jawOpen", "mouthClose")]
        cage_keys[:, 1, pair[1]] += seal.closing(seal.gap @ guide.stencil @ cage_keys[:, 1, pair].sum(1))

    mixing = cage.mixing(cage_keys, face_importance(guide))
    template = own_template(source, own.mean, binding, guide, guide.stencil @ mean)
    mesh = OwnMesh(template, binding.carried, binding.carrying, extra.space(more_keys, mixing), binding.contact)
    return replace(guide, name=source.name, cage=cage.space(cage_keys, mixing), mode_centre=own.centre, own=mesh)


def face_importance(model: FaceModel) -> Array:
    """For each cage point: the face counts most, and its small features more than their area."""
    cage = model.cage.shape(np.zeros(model.identity_count), model.weights())
    face = model.template.regions["face"][: len(cage)]
    return (np.sqrt(vertex_areas(cage, model.cage_quads)) * np.where(face, 1, 0.02)).astype(np.float32)


class _CageSolver:
    """The cage offsets whose subdivision passes through given offsets, at the cage's own vertices."""

    def __init__(self, guide: FaceModel) -> None:
        self._count = guide.stencil.shape[1]
        self._rows = guide.stencil[: self._count]
        self._solve = factorized(self._rows.T @ self._rows + 0.01 * sparse.identity(self._count))

    def __call__(self, offsets: Array) -> Array:
        flat = offsets[: self._count].reshape(self._count, -1)
        return self._solve(self._rows.T @ flat + 0.01 * flat).reshape(self._count, *offsets.shape[1:])


class _Lift:
    """Carries offsets of the own mesh to the cage. Where it has no skin, they go on as the guide's would."""

    def __init__(self, guide: FaceModel, binding: Binding, to_cage: _CageSolver) -> None:
        self._guide, self._binding, self._to_cage = guide, binding, to_cage
        self._samples = np.flatnonzero(binding.carrying.bound[: guide.stencil.shape[1]])

    def carried(self, fields: Array, kin: Array, expected: Array | None = None) -> Work[tuple[Array, Array]]:
        """The cage's offsets, and what the own mesh has beyond them. `kin` are cage offsets of a like nature."""
        stencil, carrying, columns = (
            self._guide.stencil,
            self._binding.carrying,
            fields.reshape(len(fields), 3, fields[0, 0].size),
        )
        known = sampled(stencil[self._samples], kin).reshape(-1, kin.shape[2])
        regression = np.linalg.solve(known.T @ known + 30 * np.eye(kin.shape[2]), known.T).astype(np.float32)
        cage = np.zeros((len(kin), *columns.shape[1:]), np.float32) if expected is None else expected.copy()
        extra = np.empty_like(columns)
        for start in range(0, columns.shape[2], COLUMNS):
            yield Progress(start / columns.shape[2], "Transferring the shapes")
            part = np.s_[:, :, start : start + COLUMNS]
            wanted = sampled(carrying.direct, np.ascontiguousarray(columns[part]))
            misses = wanted[self._samples] - sampled(stencil[self._samples], cage[part])
            cage[part] += combined(kin, regression @ misses.reshape(len(known), -1))
            cage[part] += self._to_cage(carrying.completed(wanted - sampled(stencil, cage[part])))
            extra[part] = columns[part] - self._binding.carried(sampled(stencil, cage[part]))
        return cage.reshape(len(cage), *fields.shape[1:]), extra.reshape(fields.shape)


def own_template(source: Labelled, points: Array, binding: Binding, guide: FaceModel, carrier: Array) -> Template:
    """A landmark that the source does not name is the vertex that lies and moves most like the carrier's."""
    template, names = guide.template, tuple(guide.template.landmarks)
    motion = 0.3 * (guide.shape(expression=guide.weights(jawOpen=1, eyeBlink=1)) - guide.shape())
    candidates = np.flatnonzero(~binding.regions["trimmings"])
    vertices = template.vertices_of(names)
    tree = tree_of(np.c_[points, binding.carried(motion)][candidates])
    nearest = candidates[tree.query(np.c_[carrier, motion][vertices])[1]]
    given = {template.landmarks[name]: vertex for name, vertex in source.landmarks.items() if name in names}
    landmarks = {
        name: int(given.get(theirs, ours)) for name, theirs, ours in zip(names, vertices, nearest, strict=True)
    }
    return Template(source.mesh.quads, source.mesh.uvs, source.mesh.quad_uvs, landmarks, binding.regions, {})
