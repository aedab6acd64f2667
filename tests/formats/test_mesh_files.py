import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.errors import FileError
from facewright.core.formats.decimals import decimal_rows
from facewright.core.formats.meshes import SeriesReader, read_mesh
from facewright.core.formats.obj import write_obj
from tests.formats.samples import ALL, POINTS, obj, off, ply, rows

QUADS = [[0, 1, 2, 3], [1, 4, 2, 2]]
VERTICES = rows(POINTS, "v ")
UVS = "vt 0 0.5\nvt 1 0.25 0\nvt 0.75\n"


@pytest.mark.parametrize("name", ["text.obj", "text.off", "text.ply", "little.ply", "big.ply"])
def test_polygons_are_kept(saved, name):
    mesh = read_mesh(saved(name.upper(), ALL[name]))
    assert (mesh.points.tolist(), mesh.quads.tolist(), len(mesh.uvs)) == (POINTS, QUADS, 0)


def test_equal_and_unused_vertices_stay(saved):
    mesh = read_mesh(saved("a.obj", "v 9 9 9\nv 0 0 0\nv 0 0 0\nv 1 0 0\nf 4 3 2\n"))
    assert mesh.points.tolist() == [[9, 9, 9], [0, 0, 0], [0, 0, 0], [1, 0, 0]]
    assert mesh.triangles.tolist() == [[3, 2, 1]]


@pytest.mark.parametrize(
    ("faces", "expected"),
    [
        ("f 1/3 2/1 3/2", [[0.75, 0], [0, 0.5], [1, 0.25], [1, 0.25]]),
        ("f 1/-1/7 2/-3/7 3/-2/7\nvt 9 9", [[0.75, 0], [0, 0.5], [1, 0.25], [1, 0.25]]),
        ("f 1//1 2//1 3//1\nf 1/1 2/2 3/3", [[0, 0]] * 4),
        ("f 1//1 2//1 3//1", []),
    ],
)
def test_uvs_of_the_first_face(saved, faces, expected):
    mesh = read_mesh(saved("a.obj", VERTICES + UVS + faces))
    assert mesh.uvs[mesh.quad_uvs[:1].ravel()].tolist() == expected


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.obj", obj() + "v nan 0 0\n", "finite"),
        ("a.obj", VERTICES, "no faces"),
        ("a.obj", VERTICES + "f 1 2 6", "vertices that it does not have"),
        ("a.obj", VERTICES + UVS + "f 1/1 2/2 3/4", "UVs"),
        ("a.ply", ply("binary_big_endian", [[np.inf, 0, 0], *POINTS]), "finite"),
        ("a.ply", ply("ascii", polygons=[]), "no faces"),
        ("a.off", off().replace("3 1 4 2", "4 1 4 2"), "not a face"),
        ("a.stl", ALL["binary.stl"], "order of vertices"),
        ("a.glb", ALL["binary.glb"], "OBJ or PLY"),
        ("a.xyz", ALL["text.xyz"], "suffix"),
    ],
)
def test_refusals(refusal, name, content, cause):
    assert cause in refusal(name, content, read_mesh)


@pytest.mark.parametrize(
    ("uvs", "quad_uvs", "faces"),
    [
        (np.empty((0, 2)), np.empty((0, 4), int), ["f 1 2 3 4", "f 2 5 3"]),
        (np.zeros((12, 2)), np.array([[0, 1, 2, 2], [11, 5, 9, 9]]), ["f 1/1 2/2 3/3 4/3", "f 2/12 5/6 3/10"]),
    ],
)
def test_a_padded_quad_is_written_as_a_triangle(tmp_path, uvs, quad_uvs, faces):
    write_obj(tmp_path / "a.obj", np.array(POINTS), np.array(QUADS), uvs, quad_uvs)
    assert (tmp_path / "a.obj").read_text().splitlines()[len(POINTS) + len(uvs) :] == faces


@given(
    st.lists(st.tuples(*[st.floats(-1e30, 1e30) | st.floats(-200, 200)] * 3), min_size=1, max_size=4),
    st.sampled_from(["%.6f", "%g", "%+.3E", "%.0f", "%r"]),
    st.sampled_from(["\n", " \r\n"]),
)
def test_decimals_agree_with_python(points, style, end):
    fields = [[style % value for value in point] for point in points]
    found = decimal_rows(end.join(map(" ".join, fields)).encode())
    np.testing.assert_allclose(found, [list(map(float, row)) for row in fields], rtol=1e-15)


def test_a_long_table():
    values = np.random.default_rng(0).normal(size=(9000, 3)).round(5)
    assert decimal_rows(rows(values.tolist()).encode()).tolist() == values.tolist()


@pytest.mark.parametrize(
    "text",
    ["", "e", ".", "1.2.3", ".-5", "1-2", "1 e5", "e5", "1e", "1e 5", "1e1.5", "1e1e1", ".e5 1", "-", "1 2\n3\n4 5 6"],
)
def test_what_is_no_table_of_decimals_is_refused(text):
    with pytest.raises(ValueError, match=r"at least one|convert|columns"):
        decimal_rows(text.encode())


@pytest.mark.parametrize(
    "second",
    [
        VERTICES.replace("1.5", "15e-1") + "f 1/1/9 2/1/8 3/1/7 4/1/6\nf 2 5 3\n",
        obj().replace("\nv ", "\nvn 0 0 1\nv "),
        obj().replace("\nv 1.5", "\n\tv\t1.5"),
        obj().replace(".", ","),
        obj().replace("\n", "\r\n"),
        obj().encode("utf-16"),
        rows([[*point, 1, 0, 0] for point in POINTS], "v ") + "f 1 2 3 4\nf 2 5 3\n",
    ],
)
def test_a_series_takes_every_style_of_obj(saved, second):
    reader = SeriesReader()
    reader.read(saved("a.obj", obj().replace("1.25", "7")))
    mesh = reader.read(saved("b.obj", second))
    assert (mesh.points.tolist(), mesh.quads.tolist()) == (POINTS, QUADS)


def plain_ply(storage, points, last):
    header = f"ply\nformat {storage} 1.0\nelement vertex 5\n" + "".join(f"property float {axis}\n" for axis in "zxy")
    header += "element face 1\nproperty list uchar uchar vertex_indices\nend_header\n"
    points, face = np.roll(points, 1, axis=1).astype("<f4"), [3, 0, 1, last]
    return header.encode() + (rows([*points, face]).encode() if storage == "ascii" else points.tobytes() + bytes(face))


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        ("obj", lambda points, last: rows(points, "v ") + f"f 1 2 {last + 1}\n"),
        ("off", lambda points, last: "OFF\n5 1 0\n" + rows(points) + f"3 0 1 {last} 255 0 0\n"),
        ("ply", lambda points, last: plain_ply("ascii", points, last)),
        ("ply", lambda points, last: plain_ply("binary_little_endian", points, last)),
    ],
)
def test_a_series_parses_faces_only_when_they_change(saved, suffix, content):
    reader, points = SeriesReader(), np.array(POINTS)
    first, second, third = (
        reader.read(saved(f"a.{suffix}", content(points + shift, last))) for shift, last in [(0, 2), (1, 2), (2, 3)]
    )
    assert np.shares_memory(first.quads, second.quads)
    assert second.points.tolist() == (points + 1).tolist()
    assert third.triangles.tolist() == [[0, 1, 3]]
    with pytest.raises(FileError, match="finite"):
        reader.read(saved(f"a.{suffix}", content(points * np.nan, 3)))
