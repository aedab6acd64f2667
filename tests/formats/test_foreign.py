"""Published models. The built files follow each format's description."""

import io
import json
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.errors import FileError
from facewright.core.formats.foreign import read_foreign_steps
from facewright.core.formats.model import BUILTIN
from facewright.core.models.arkit import ARKIT_NAMES
from facewright.core.progress import finish
from tests.formats.published import BASEL, GNM, WFM, hdf5, npz
from tests.formats.samples import POINTS, TRIANGLES, obj, rows


def read(path):
    return finish(read_foreign_steps(path))


def zipped(name):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), "")
    return buffer.getvalue()


@pytest.fixture
def ict(tmp_path):
    folder = tmp_path / "FaceXModel"
    folder.mkdir()
    names = ["generic_neutral_mesh", "identity000", "identity001", "identity002", "cheekPuff_L", "cheekPuff_R"]
    for shift, name in enumerate([*names, "eyeBlink_L"]):
        (folder / f"{name}.obj").write_text(rows(np.add(POINTS, shift), "v ") + "f 1 2 3 4\nf 2 5 3\n")
    index = {"expressions": [*names[4:], "eyeBlink_L"], "idx_to_landmark_verts": [0] * 67 + [4]}
    (folder / "vertex_indices.json").write_text(json.dumps(index))
    (tmp_path / "LICENSE").write_text("MIT")
    return folder


@pytest.mark.parametrize("chosen", [".", "..", "../LICENSE", "vertex_indices.json", "eyeBlink_L.obj"])
def test_ict_by_whatever_is_chosen(ict, chosen):
    model = read((ict / chosen).resolve())
    assert (model.mesh.points.tolist(), model.unit, model.landmarks["face68_67"]) == (POINTS, "cm", 4)
    assert model.identity.tolist() == [[[1, 2, 3]] * 3] * 5
    assert {name: key.mean() for name, key in model.keys.items()} == {"cheekPuff": 9, "eyeBlinkLeft": 6}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *((name, None) for name in ("generic_neutral_mesh.obj", "vertex_indices.json", "identity001.obj")),
        ("eyeBlink_L.obj", None),
        ("identity002.obj", obj() + "v 0 0 0\n"),
        ("identity002.obj", obj()[:-8]),
        ("cheekPuff_R.obj", obj().replace("3.0", "nan")),
        ("vertex_indices.json", "{"),
        ("vertex_indices.json", json.dumps({"expressions": [], "idx_to_landmark_verts": [5] * 68})),
    ],
)
def test_a_damaged_ict_folder(ict, name, content):
    (ict / name).unlink()
    if content:
        (ict / name).write_text(content)
    with pytest.raises(FileError, match=f"{name}.*again"):
        read(ict)


def test_real_ict(test_data, tmp_path):
    with tarfile.open(test_data / "ict-facekit" / "FaceXModel.tar.xz", "r|xz") as archive:
        for member in archive:
            if member.isfile():
                (tmp_path / Path(member.name).name).write_bytes(archive.extractfile(member).read())
    model = read(tmp_path)
    for path in tmp_path.iterdir():
        path.unlink()  # 400 MB, which pytest would keep
    points = model.mesh.points
    assert (model.identity.shape, model.modes.shape[2], model.skin.sum()) == ((26719, 3, 100), 0, 11248)
    assert set(ARKIT_NAMES) - set(model.keys) == {"tongueOut"}
    assert points[model.landmarks["face68_45"], 0] == pytest.approx(4.5, abs=0.3)
    for name in ("eyeBlinkLeft", "mouthSmileLeft", "browDownLeft"):
        assert np.average(points[:, 0], weights=np.linalg.norm(model.keys[name], axis=1)) > 2
    assert model.keys["jawLeft"][model.landmarks["face68_8"], 0] > 0.3


def test_gnm(saved):
    model = read(saved("head.bin", npz(GNM)))
    assert (model.name, model.unit, model.keys, model.mesh.points.tolist()) == ("head", "m", {}, POINTS)
    np.testing.assert_allclose(model.identity[:, :, 3], GNM["vertex_identity_basis"][3], 1e-6)
    np.testing.assert_allclose(model.modes[:, :, 1], GNM["expression_basis"][1], 1e-6)
    assert model.mesh.uvs[model.mesh.quad_uvs].tolist() == GNM["quad_uvs"].tolist()
    assert len(model.mesh.uvs) == 6
    assert model.skin.tolist() == [True, False, True, False, True]


def test_basel(saved):
    model = read(saved("model2019.H5", hdf5(BASEL)))
    assert model.mesh.points.tolist() == np.add(POINTS, [0, 0, 1]).tolist()
    assert (model.mesh.triangles.tolist(), model.unit) == (TRIANGLES, "mm")
    assert (model.identity[0, 0, 0], model.identity[1, 2, 1], model.identity.sum()) == (3, 2, 5)
    assert model.modes[4, 1, 0] == model.modes.sum() == 0.5


def test_basel_without_h5py(refusal, monkeypatch):
    content = hdf5(BASEL)
    monkeypatch.setitem(sys.modules, "h5py", None)
    message = refusal("a.h5", content, read)
    assert all(word in message for word in ("pip install h5py", "Blender", "import-model"))


@pytest.mark.parametrize("content", [WFM, WFM.replace("\n", " \r\n").replace(".", ",").encode("utf-16")])
def test_a_wireframe(saved, content):
    model = read(saved("a.wfm", content))
    assert (model.mesh.points.tolist(), model.mesh.triangles.tolist()) == (POINTS, TRIANGLES)
    assert (model.unit, model.landmarks, model.modes.shape) == (None, {}, (5, 3, 1))
    assert (model.modes[4, 1, 0], model.identity[:, 0, 0].tolist()) == (-1, [0, 3, 0, -3, 0])


def test_real_candide_has_its_landmarks_where_the_built_in_head_has(test_data, model):
    candide = read(test_data / "candide3" / "candide3.wfm")
    assert (candide.identity.shape, candide.modes.shape) == ((113, 3, 38), (113, 3, 14))
    vertices = list(candide.landmarks.values())
    assert np.isin(vertices, candide.mesh.quads).all()
    theirs = candide.mesh.points[vertices, :2]
    ours = (model.stencil @ model.cage.mean)[model.template.vertices_of(tuple(candide.landmarks)), :2]
    theirs, ours = ((points - points.mean(axis=0)) / points.std(axis=0) for points in (theirs, ours))
    assert np.abs(theirs - ours).max() < 0.4
    lower, upper = (candide.modes[candide.landmarks[f"lip_{lip}_inner"], 1].min() for lip in ("lower", "upper"))
    assert lower < upper - 0.1  # the two coincide until the jaw drops


def test_a_plain_mesh(saved):
    model = read(saved("generic_neutral_mesh.obj", obj()))
    assert (model.identity.shape, model.modes.shape, model.keys, model.unit) == ((5, 3, 0), (5, 3, 0), {}, None)


REFUSED = [
    ("a.npz", npz({"a": [1]}), "not a GNM Head"),
    ("a.npz", npz(GNM)[:-50], "not a whole npz"),
    ("a.npz", npz(GNM | {"expression_basis": np.zeros((2, 6, 3))}), "(2, 6, 3)"),
    ("a.npz", npz(GNM | {"expression_basis": np.full((2, 5, 3), np.nan)}), "not finite"),
    ("a.npz", npz(GNM | {"expression_basis": np.full((2, 5, 3), 1e200)}), "too large"),
    ("a.npz", npz(GNM | {"quads": GNM["quads"] + 1}), "does not have"),
    ("a.npz", npz(GNM | {"quads": GNM["quads"].astype(object)}), "damaged"),
    ("a.npz", BUILTIN.read_bytes(), "needs no import"),
    ("a.npz", Path(__file__).with_name("take-v1.npz").read_bytes(), "a Facewright take"),
    ("a.zip", zipped("generic_model.pkl"), "Unpack it"),
    ("a.h5", hdf5({"a": [1]}), "not a Basel"),
    ("a.h5", hdf5(BASEL)[:3000], "damaged"),
    ("a.h5", "text", "not an HDF5"),
    ("a.h5", hdf5(BASEL | {"shape/model/pcaVariance": [1, -1]}), "negative"),
    ("a.h5", hdf5(BASEL | {"expression/model/mean": [0, 0, 0]}), "shape (3,)"),
    ("a.wfm", WFM[:-30], "declares 2"),
    ("a.wfm", WFM.partition("# SHAPE")[0], "shape units list is missing"),
    ("a.wfm", WFM.replace("4 0 -2", "-1 0 -2"), "Jaw drop"),
    ("a.txt", "Dear reader", "Choose ICT-FaceKit"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_refusals(refusal, name, content, cause):
    assert cause in refusal(name, content, read)


@pytest.mark.parametrize(("name", "cause"), [(".", "not that of ICT"), ("absent.pkl", "no such file")])
def test_no_file(tmp_path, name, cause):
    with pytest.raises(FileError, match=cause):
        read(tmp_path / name)


@given(st.sampled_from([npz(GNM), hdf5(BASEL), WFM[:-25].encode()]), st.floats(0, 0.99))
def test_a_file_cut_short_is_refused(refusal, content, share):
    refusal("model", content[: int(share * len(content))], read)
