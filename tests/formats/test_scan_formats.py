"""What is particular to each scan format."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.formats import lzf
from facewright.core.formats.reading import FormatError
from facewright.core.formats.scans import read_scan
from tests.formats import samples
from tests.formats.samples import POINTS

PLY_STORAGES = ["ascii", "binary_little_endian", "binary_big_endian"]


def test_obj_with_colours_uvs_groups_relative_indices_and_continued_lines(saved):
    text = (
        "# from C:\\scans\\\nv 0 0 0.5 1 0 0\nv 1.5 0 0 # a note\nv 1.5 1.25 0 1.0\nv 0 1.25 \\\n -2\nvt 0 0\n"
        "vn 0 0 1\ng a\nf -4/1/1 -3/1/1 -2/1/1 -1/1/1\nl 1 2\no b\nv 3 0.5 2.5e-1\nf 2//1 -1//1 3//1 # a note\n"
    )
    samples.assert_is_sample(read_scan(saved("a.obj", text)), "a.obj")


@pytest.mark.parametrize("missing", ["nan", "inf", "-1.#IND00", "1.#QNAN", "-nan(ind)"])
def test_a_point_that_is_not_finite_is_dropped_with_its_faces(saved, missing):
    scan = read_scan(saved("a.obj", samples.obj().replace("0.0 0.0 0.5", f"0 0 {missing}")))
    assert scan.points.tolist() == POINTS[1:]
    assert scan.triangles.tolist() == [[0, 3, 1]]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.obj", samples.obj() + "f 0 1 2\n", "counts from 1"),
        ("a.obj", samples.obj() + "f 1 2 6\n", "points that it does not have"),
        ("a.obj", samples.obj() + "f 1 2 -6\n", "points that it does not have"),
        ("a.obj", samples.obj() + "f 1 2 2.5\n", "2.5 where an index"),
        ("a.obj", samples.obj() + "v 1 2\n", "'1 2' has 2 values"),
        ("a.obj", "newmtl skin\n", "no vertices"),
        ("a.obj", samples.stl_binary(), "binary data"),
        ("a.ply", samples.obj(), "not a PLY"),
        ("a.ply", samples.TEXT["text.ply"].replace("double y", "double v"), "lack x, y or z"),
        ("a.ply", samples.TEXT["text.ply"].replace("double y", "real y"), "'property real y'"),
        ("a.ply", samples.ply("ascii", [], []), "no vertices"),
        ("a.stl", samples.stl_text().replace("loop\nvertex 1.5", "loop\nvertex ?"), "'?'"),
        ("a.pcd", samples.TEXT["text.pcd"].replace("SIZE 1 ", "SIZE "), "SIZE line"),
        ("a.pcd", samples.pcd("ascii", [[np.nan] * 3]), "finite"),
        ("a.glb", samples.glb(extensionsRequired=["KHR_draco_mesh_compression"]), "without compression"),
        ("a.glb", samples.glb(buffers=[{"uri": "a.bin", "byteLength": 144}]), "another file"),
        ("a.xyz", "1,5,2,25,3,75\n", "separators or decimal marks"),
        ("a.xyz", "1.5;2.5;1,234\n", "'1,234' is ambiguous"),
        ("a.xyz", "1 2 3\n4 five 6\n", "'five' in the row '4 five 6'"),
        ("a.xyz", "x,y,z\n1,?,?\n4,5,6\n", "'?'"),
        ("a.xyz", "1 2\n3 4\n", "no rows of x, y and z"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 32 else "",
)
def test_a_refusal_names_its_cause(refusal, name, content, cause):
    assert cause in refusal(name, content)


@pytest.mark.parametrize("storage", PLY_STORAGES)
@given(polygons=st.lists(st.lists(st.integers(0, 4), max_size=6), max_size=6))
def test_ply_polygons_of_any_size_become_fans(saved, storage, polygons):
    scan = read_scan(saved("a.ply", samples.ply(storage, polygons=polygons)))
    assert scan.points.tolist() == POINTS
    assert scan.triangles.tolist() == [[p[0], p[k], p[k + 1]] for p in polygons for k in range(1, len(p) - 1)]


def test_binary_ply_with_a_windows_header(saved):
    header, body = samples.BINARY["little.ply"].split(b"end_header\n")
    content = header.replace(b"\n", b"\r\n") + b"end_header\r\n" + body
    samples.assert_is_sample(read_scan(saved("a.ply", content)), "a.ply")


@pytest.mark.parametrize("storage", ["ascii", "binary", "binary_compressed"])
def test_pcd_drops_the_holes_of_an_organised_cloud(saved, storage):
    assert read_scan(saved("a.pcd", samples.pcd(storage, [[np.nan] * 3, *POINTS]))).points.tolist() == POINTS


def test_binary_pcd_filled_to_a_page(saved):
    assert read_scan(saved("a.pcd", samples.pcd("binary").ljust(4096, b"\0"))).points.tolist() == POINTS


@pytest.mark.parametrize(
    ("packed", "plain"),
    [
        (b"\x03abcd\x20\x03", b"abcdabc"),
        (b"\x01ab\x60\x01", b"abababa"),
        (b"\x00a\xe0\x05\x00", b"a" * 15),
        (b"\x02xyz\x00a\xe0\xff\x00\x21\x0b", b"xyz" + b"a" * 265 + b"xyz"),
    ],
)
def test_lzf_copies_short_long_overlapping_and_far(packed, plain):
    assert lzf.decompress(packed, len(plain)) == plain


@pytest.mark.parametrize("packed", [b"\x00a\x20\x05", b"\x00a\xe0", b"\x05ab", b"\x04abcde"])
def test_lzf_refuses_what_does_not_unpack_to_its_size(packed):
    with pytest.raises(FormatError):
        lzf.decompress(packed, 4)


@pytest.mark.parametrize(
    "text",
    [
        "2\n1.5 2 3 255 0 0\n4 5 -6 0 0 255\n",
        "Scan 7\n\nid;Z (mm);Y (mm);X (mm)\n1;3;2;1,5\n;;;\n2;-6;5;4\n",
        "//X,Y,Z,R,G,B\n1.5,2,3,9,9,9\n4,5,-6,9,9,9\n",
        "# all the points as x y z\n1.5 2 3\n# more\n4 5 -6\n",
        'sep=,\n"1,5","2","3"\n"4","5","-6"\n',
        "1.5, 2, 3,\n4, 5, \u22126,\n",
    ],
)
def test_xyz_as_tools_and_spreadsheets_write_it(saved, text):
    assert read_scan(saved("a.xyz", text)).points.tolist() == [[1.5, 2, 3], [4, 5, -6]]


def test_off_with_colours_and_counts_on_the_first_line(saved):
    text = "COFF 5 2 0\n" + samples.rows([*point, 9, 9, 9, 255] for point in POINTS) + "4 0 1 2 3 9 9 9\n3 1 4 2\n"
    samples.assert_is_sample(read_scan(saved("a.off", text)), "a.off")


def test_off_and_glb_clouds(saved):
    assert read_scan(saved("a.off", "OFF\n5 0 0\n" + samples.rows(POINTS))).points.tolist() == POINTS
    assert read_scan(saved("a.glb", samples.glb(mode=0))).points.tolist() == POINTS


def test_glb_joins_instances_under_their_nodes_transforms(saved):
    nodes = [
        {"translation": [100, 0, 0], "children": [1]},
        {"mesh": 0, "scale": [2, 2, 2], "rotation": [0, 0, 0.5**0.5, 0.5**0.5]},
        {"mesh": 0},
    ]
    scan = read_scan(saved("a.glb", samples.glb(nodes, roots=[0, 2])))
    moved = [[100 - 2 * y, 2 * x, 2 * z] for x, y, z in POINTS]
    assert sorted(scan.points.round(6).tolist()) == sorted(POINTS + moved)
    assert len(scan.triangles) == 6


def test_a_mirrored_glb_node_keeps_its_outside_out(saved):
    scan = read_scan(saved("a.glb", samples.glb([{"mesh": 0, "scale": [-1, 1, 1]}])))
    a, b, c = scan.points[scan.triangles.T]
    assert (np.cross(b - a, c - a)[:, 2] > 0).all()
