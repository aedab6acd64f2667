import re

import numpy as np
import pytest
import trimesh

from facewright.cli import main
from facewright.core import api
from facewright.core.formats.meshes import read_mesh
from facewright.core.formats.ply import write_ply
from facewright.core.geometry.nearest import NearestPoints
from facewright.core.models.eyes import lid_openings


@pytest.fixture(scope="module")
def wrapped(model, tmp_path_factory):
    """The artist's mesh is another face on the coarse cage, shuffled, in metres, with groups and stored normals."""
    folder, rng = tmp_path_factory.mktemp("wrap"), np.random.default_rng(4)
    order = rng.permutation(model.stencil.shape[1])
    points = api.model_head(identity=rng.normal(size=8)).neutral[order] / 1000
    lines = ["mtllib own.mtl", "o Zoë", *(f"v {x} {-z} {y}" for x, y, z in points), "vt 0.25 0.5", "vn 0 0 1"]
    for index, quad in enumerate(np.argsort(order)[model.cage_quads] + 1):
        lines += [f"g part{index}", f"usemtl paint{index}"] * (index % 2000 == 0)
        lines.append("f " + " ".join(f"{corner}/1/1" for corner in dict.fromkeys(quad)))
    (folder / "own.obj").write_text("\n".join([*lines, ""]), "utf-8")
    (folder / "own.mtl").write_text("newmtl paint0\n")
    write_ply(folder / "scan.ply", api.sample_scan())
    outputs = "-o", folder / "out" / "head.obj", "--save-model", folder / "own.npz"
    assert main(list(map(str, ["wrap", folder / "scan.ply", "--mesh", folder / "own.obj", *outputs]))) == 0
    return folder, order, api.read_model(folder / "own.npz")


@pytest.fixture(scope="module")
def plain():
    return api.fit(api.sample_scan())


def test_only_the_positions_change(wrapped):
    before, after = ((wrapped[0] / name).read_text("utf-8") for name in ("own.obj", "out/head.obj"))
    expected = before.replace("/1/1", "/1").replace("vn 0 0 1\n", "").replace("own.mtl", "../own.mtl")
    assert re.sub(r"(?m)^v .*", "v", after) == re.sub(r"(?m)^v .*", "v", expected)


def test_the_mesh_lies_where_the_plain_fit_does(wrapped, plain, model):
    folder, order, own = wrapped
    points, face = read_mesh(folder / "out" / "head.obj").points, model.template.regions["face"][order]
    assert np.linalg.norm(points - plain.vertices[order], axis=1)[face].mean() < 1
    assert np.median(np.abs(NearestPoints(plain.vertices, model.template.triangles).to(points[face]).distances)) < 0.1
    assert np.linalg.norm(api.wrapped(plain, own).vertices - points, axis=1)[face].mean() < 0.3


def test_lids_close_lips_part_and_eyes_stay_round(wrapped, plain, model):
    _, order, own = wrapped
    head, back = api.wrapped(plain.head, own), np.argsort(order)
    assert head.key_names == plain.head.key_names
    openings = lid_openings(own.result_template)
    assert (
        (openings @ head.posed(model.weights(eyeBlink=1)))[:, 1].max() < 0.3 < 5 < (openings @ head.neutral)[:, 1].min()
    )
    opened = head.keys[head.key_names.index("jawOpen")][back]
    upper, lower = (
        [vertex for vertex in model.template.rims[rim] if vertex < len(back)][4:-4]
        for rim in ("lip_upper", "lip_lower")
    )
    assert opened[upper, 1].mean() - opened[lower, 1].mean() > 15
    ball = head.posed(model.weights(eyeLookUp=1))[model.template.regions["eyeball_left"][order]]
    assert np.ptp(np.linalg.norm(ball - ball.mean(0), axis=1)) < 1.5


def test_a_take_moves_onto_the_mesh_once(wrapped, plain):
    take = api.morphed(plain, api.Pose.of({}), api.Pose.of({"jawOpen": 1}), 3)
    moved = api.wrapped(take, wrapped[2])
    assert np.median(np.linalg.norm(moved.vertices(2) - take.vertices(2)[wrapped[1]], axis=1)) < 1.5
    with pytest.raises(api.InputError, match="built-in mesh"):
        api.wrapped(moved, wrapped[2])


def test_a_real_scan_gets_its_texture(test_data, tmp_path):
    james = test_data / "scans" / "james"
    options = "--landmarks", james / "james.ljson", "--texture", "--texture-size", 256
    assert main(list(map(str, ["fit", james / "james.obj", "-o", tmp_path / "head.obj", *options]))) == 0
    head, scan = (trimesh.load(path, process=False) for path in (tmp_path / "head.obj", james / "james.obj"))
    face = np.flatnonzero(np.linalg.norm(head.vertices - head.vertices[head.vertices[:, 2].argmax()], axis=1) < 55)
    distances, nearest = scan.kdtree.query(head.vertices[face])
    ours, theirs = (mesh.visual.to_color().vertex_colors[:, :3].astype(int) for mesh in (head, scan))
    assert np.median(np.abs(ours[face] - theirs[nearest])[distances < 0.7]) < 10
