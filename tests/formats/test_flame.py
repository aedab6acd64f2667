"""FLAME, on pickles built to its description."""

import os
import pickle
import struct
import sys
import types

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import brentq

from facewright.core.formats.foreign import read_foreign_steps
from facewright.core.formats.foreign.pickles import array_of, unpickle
from facewright.core.progress import finish
from tests.formats.published import FLAME

POINTS, CHIN, PUPILS = FLAME["v_template"], 5, {"Left": 7, "Right": 8}


def read(path):
    return finish(read_foreign_steps(path))


def skinned(joint, turn):
    """Linear blend skinning down the whole chain, as the paper defines it."""
    rotations = [np.eye(3)] * 5
    x, y, z = turn
    rotations[joint] = expm([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    posed = POINTS + FLAME["posedirs"] @ (np.array(rotations[1:]) - np.eye(3)).ravel()
    placed = []
    for rotation, centre, parent in zip(rotations, POINTS, [None, 0, 1, 1, 1], strict=False):
        local = np.r_[np.c_[rotation, centre - rotation @ centre], [[0, 0, 0, 1]]]
        placed.append(local if parent is None else placed[parent] @ local)
    return np.einsum("vj,jab,vb->va", FLAME["weights"], placed, np.c_[posed, np.ones(9)])[:, :3] - POINTS


class Python2Pickler(pickle._Pickler):
    """Writes bytes as Python 2 wrote its strings."""

    def save(self, value, save_persistent_id=True):
        if isinstance(value, bytes):
            self.write(pickle.BINSTRING + struct.pack("<i", len(value)) + value)
        else:
            super().save(value, save_persistent_id)


@pytest.fixture
def old_flame(tmp_path, monkeypatch):
    chumpy = type("Ch", (), {"__module__": "chumpy.ch"})
    contents = dict(FLAME)
    for name in ("shapedirs", "v_template"):
        contents[name] = chumpy()
        vars(contents[name]).update(x=FLAME[name], _dirty_vars={"x"}, _itr=None, _depends_on_deps={})
    path = tmp_path / "generic_model.pkl"
    with monkeypatch.context() as patch, path.open("wb") as file:
        for name in ("chumpy", "chumpy.ch"):
            patch.setitem(sys.modules, name, types.SimpleNamespace(Ch=chumpy))
        Python2Pickler(file, 2).dump(contents)
    path.write_bytes(path.read_bytes().replace(b"sparse._csc", b"sparse.csc").replace(b"numpy._core", b"numpy.core"))
    return path


def assert_is_flame(model):
    assert (model.unit, model.mesh.points.tolist()) == ("m", POINTS.tolist())
    np.testing.assert_allclose(np.dstack([model.identity, model.modes[:, :, :100]]), FLAME["shapedirs"], 1e-6)
    assert (model.identity.shape[2], model.modes.shape[2], len(model.keys)) == (300, 103, 11)


def test_an_old_file_needs_no_chumpy(old_flame):
    assert_is_flame(read(old_flame))


@pytest.mark.parametrize("protocol", range(6))
def test_every_protocol(saved, protocol):
    assert_is_flame(read(saved("flame.pkl", pickle.dumps(FLAME, protocol))))


def test_keys_are_skinned_poses(old_flame):
    keys = read(old_flame).keys
    travel = np.linalg.norm(keys["jawOpen"][CHIN])
    assert 0.025 < travel < 0.030
    assert keys["jawOpen"][CHIN, 1] < -0.015
    angle = brentq(lambda angle: np.linalg.norm(skinned(2, [angle, 0, 0])[CHIN]) - travel, 0, 1)
    np.testing.assert_allclose(keys["jawOpen"], skinned(2, [angle, 0, 0]), atol=1e-7)
    assert keys["jawLeft"][CHIN, 0] > 0.005 > -0.005 > keys["jawRight"][CHIN, 0]
    np.testing.assert_allclose(keys["eyeLookInRight"], skinned(4, [0, np.radians(30), 0]), atol=1e-7)
    for side, outward in (("Left", 1), ("Right", -1)):
        for way, toward in {"Up": (0, 1), "Down": (0, -1), "Out": (outward, 0), "In": (-outward, 0)}.items():
            assert keys[f"eyeLook{way}{side}"][PUPILS[side], :2] @ toward > 0.003


def test_the_last_modes_are_the_slopes_of_the_jaw(old_flame):
    modes = read(old_flame).modes
    for axis, turn in enumerate(np.diag([0.1, 0.03, 0.02])):
        np.testing.assert_allclose(modes[:, :, 100 + axis], skinned(2, turn * 1e-5) / 1e-5, atol=1e-7)


@given(
    arrays(st.sampled_from(["<f8", ">f4", "<i4", "u1", "?"]), array_shapes(min_side=0)),
    st.integers(0, 5),
    st.integers(0, 2),
)
def test_arrays_come_back_as_they_were(array, protocol, axis):
    array = array.swapaxes(0, axis % array.ndim)
    np.testing.assert_array_equal(array_of(unpickle(pickle.dumps(array, protocol))), array)


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_pickle_that_names_anything_else_is_not_run(refusal, tmp_path, protocol):
    class Maker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    assert "not run" in refusal("a.pkl", pickle.dumps(FLAME | {"extra": Maker()}, protocol), read)
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("name", ["numpy\nload", "builtins\neval", "numpy\ndtype.mro", "chumpy.ch\nChLambda"])
def test_neighbours_of_allowed_names_are_refused(refusal, name):
    assert "not run" in refusal("a.pkl", f"c{name}\n.", read)


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        ([1, 2], "not a FLAME"),
        ({"face": np.arange(3)}, "not a FLAME"),
        (FLAME | {"f": FLAME["f"].astype(object)}, "other than numbers"),
        (FLAME | {"f": "faces"}, "where an array is expected"),
        (FLAME | {"kintree_table": np.zeros((2, 24))}, "not a body"),
        (FLAME | {"shapedirs": np.zeros((9, 3, 10))}, "(9, 3, 400)"),
        (FLAME | {"weights": FLAME["weights"] * np.nan}, "not finite"),
        (FLAME | {"J_regressor": sparse.csc_matrix(([1.0], [99], [0] + [1] * 9), (5, 9))}, "damaged"),
    ],
)
def test_refusals(refusal, contents, cause):
    assert cause in refusal("a.pkl", pickle.dumps(contents, 5), read)


def test_a_pickle_cut_short(refusal):
    assert "again" in refusal("a.pkl", pickle.dumps(FLAME, 5)[:-999], read)
