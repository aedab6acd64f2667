import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.errors import FileError, InputError
from facewright.core.formats.examples import example_files, read_examples_steps
from facewright.core.geometry.polygons import Mesh
from facewright.core.learning.examples import Entry, gather_steps
from facewright.core.learning.topology import same_topology
from facewright.core.progress import finish
from tests.formats.samples import POINTS, POLYGONS, obj, ply, rows

GRID = [[corner, corner + 1, corner + 5, corner + 4] for corner in range(11) if corner % 4 < 3]


def text(points=POINTS, polygons=POLYGONS):
    return rows(points, "v ") + rows([[corner + 1 for corner in polygon] for polygon in polygons], "f ")


def mesh_of(polygons):
    return Mesh.of(np.zeros((16, 3)), [len(polygon) for polygon in polygons], np.concatenate(polygons))


@pytest.fixture
def folder(tmp_path):
    def fill(*names, **contents):
        for name, content in (dict.fromkeys(names, obj()) | contents).items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path

    return fill


def read(path):
    return finish(read_examples_steps(path))


def test_a_grid_as_users_keep_it(folder):
    shapes = np.random.default_rng(0).normal(size=(2, 2, 5, 3)) + 1e6
    files = {
        "p2/E2.obj": text(shapes[0, 0]),
        "p2/e10 \u00e9.OBJ": text(shapes[0, 1], [[4, 2, 1], [1, 2, 3], [3, 0, 1]]),
        "p10/e2.PLY": ply("binary_little_endian", shapes[1, 0]),
        "p10/E10 E\u0301.obj": text(shapes[1, 1]),
    }
    clutter = ["p2/E2.mtl", "p2/._E2.obj", "__MACOSX/a.obj", ".git/a.obj", "maps/a.png", "template.obj"]
    seen = []
    examples = finish(read_examples_steps(folder(*clutter, **files)), seen.append)
    assert (examples.people, examples.expressions) == (("p2", "p10"), ("E2", "e10 \u00e9"))
    assert examples.shapes.dtype == np.float32
    np.testing.assert_allclose(examples.shapes, shapes - shapes.mean(axis=2, keepdims=True), atol=1e-6)
    assert examples.mesh.quads.tolist() == [[0, 1, 2, 3], [1, 4, 2, 2]]
    assert [progress.fraction for progress in seen] == [0, 0.25, 0.5, 0.75]


@pytest.mark.parametrize("names", [("a.obj", "b.obj", "old/c.obj"), ("a/scan 7.obj", "b/head.obj")])
def test_one_mesh_a_person_is_neutral(folder, names):
    examples = read(folder(*names))
    assert (examples.people, examples.expressions) == (("a", "b"), ("neutral",))


@pytest.mark.parametrize(
    ("odd", "cause"),
    [(text([*POINTS, [0, 0, 0]]), "has 6 vertices, against 5 in 2"), (text(POINTS, [[0, 1, 2, 4]]), "has other faces")],
)
@pytest.mark.parametrize("name", ["a.obj", "b.obj", "c.obj"])
def test_the_minority_is_blamed(folder, name, odd, cause):
    with pytest.raises(InputError, match=f"{name} {cause}.*Register again"):
        read(folder("a.obj", "b.obj", "c.obj", **{name: odd}))


def test_raw_scans_are_not_all_read(folder):
    scans = {f"{count}.obj": text(POINTS * count) for count in range(1, 12)}
    with pytest.raises(InputError, match="No two of"):
        read(folder(**scans, **{"99.obj": "damaged"}))


def test_a_gap_is_named_before_anything_is_read(folder):
    path = folder(**dict.fromkeys(["a/joy.ply", "a/neutral.ply", "b/neutral.ply"], "damaged"))
    assert [file.expression for file in example_files(path)] == ["joy", "neutral", "neutral"]
    with pytest.raises(InputError, match=r"lacks .*b.joy\.ply\. Every"):
        read(path)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a/x.obj", "a/X.off", "b/x.obj"], r"X\.off and .*x\.obj are both"),
        (["a.obj", "a.ply", "b.obj"], r"a\.obj and .*a\.ply are both"),
        (["a/x.obj", "a/y.obj"], "only one person"),
        (["a.stl", "b.stl"], "no meshes.*STL"),
        (["a.obj", "b.obj", "c/x.obj", "d/x.obj"], "of its own"),
        (["a.obj", "b.ply"], r"b\.ply: .*not a PLY"),
    ],
)
def test_refusals(folder, names, message):
    with pytest.raises((InputError, FileError), match=message):
        read(folder(*names))


def test_no_folder(tmp_path):
    with pytest.raises(FileError, match=r"absent.*Choose a folder"):
        read(tmp_path / "absent")


def test_meshes_from_elsewhere_get_the_same_checks():
    entries = [Entry(name[0], name[1], name, lambda: mesh_of(GRID)) for name in ("ax", "ay", "bY", "bx")]
    assert finish(gather_steps("Faces", entries)).shapes.shape == (2, 2, 16, 3)
    with pytest.raises(InputError, match="Faces lacks b/x"):
        finish(gather_steps("Faces", entries[:3]))


@st.composite
def respellings(draw):
    polygons = []
    for quad in GRID:
        a, b, c, d = np.roll(quad, draw(st.integers(0, 3))).tolist()
        polygons += [[a, b, c], [a, c, d]] if draw(st.booleans()) else [[a, b, c, d]]
    return draw(st.permutations(polygons))


@given(respellings(), respellings(), st.sampled_from([5, 6, 9, 10]), st.integers(1, 15))
def test_topology_ignores_spelling_but_not_numbering(first, second, inner, step):
    assert same_topology(mesh_of(first), mesh_of(second))
    assert not same_topology(mesh_of(first), mesh_of(second[1:]))
    swap = {inner: (inner + step) % 16, (inner + step) % 16: inner}
    renumbered = [[swap.get(corner, corner) for corner in polygon] for polygon in second]
    assert not same_topology(mesh_of(first), mesh_of(renumbered))
