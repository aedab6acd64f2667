"""Scans that are read in many blocks."""

import tracemalloc

import numpy as np
import pytest

from facewright.core.formats import blocks, ply_body, reading, stl
from facewright.core.formats.scans import read_scan
from tests.formats import samples
from tests.formats.samples import rows


def grid(side):
    """Triangles, then quads, then both in turn."""
    points = [[x + 0.5, y / 4, (x * y % 7) / 8] for y in range(side) for x in range(side)]
    quads = [[k, k + 1, k + side + 1, k + side] for k in range(side * (side - 1)) if (k + 1) % side]
    sizes = [3 if k < len(quads) / 3 else 4 if k < len(quads) / 1.5 else 3 + k % 2 for k in range(len(quads))]
    return points, [quad[:size] for quad, size in zip(quads, sizes, strict=True)]


def fans(polygons):
    return [[one[0], one[k], one[k + 1]] for one in polygons for k in range(1, len(one) - 1)]


def relative_obj(points, polygons):
    """Each face follows its last vertex, counts back from it, and is continued over two lines."""
    lines, written = [], 0
    for polygon in polygons:
        lines.append(rows(points[written : max(polygon) + 1], "v "))
        written = max(written, max(polygon) + 1)
        lines.append("f " + " \\\n".join(f"{corner - written}/1" for corner in polygon) + "\n")
    return "".join(lines) + rows(points[written:], "v ")


FORMS = {
    "a.obj": lambda points, polygons: rows(points, "v ") + rows((np.add(one, 1) for one in polygons), "f "),
    "relative.obj": relative_obj,
    "a.off": lambda points, polygons: (
        f"OFF {len(points)} {len(polygons)} 0\n{rows(points)}{rows([len(one), *one] for one in polygons)}"
    ),
    "text.ply": lambda points, polygons: samples.ply("ascii", points, polygons).decode(),
    "a.xyz": lambda points, _: "x y z\n" + rows(points).replace("\n0.5 ", "\n# a row\n\n0.5 "),
    "a.pcd": lambda points, _: samples.pcd("ascii", points).decode(),
}
WAYS = [
    str.encode,
    lambda text: text.replace("\n", "\r\n").replace(".", ",").encode("utf-16"),
    lambda text: text.replace("\n", "\r").encode(),
]


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "_BATCH", 17)
    monkeypatch.setattr(ply_body, "_WALKED", 7)
    monkeypatch.setattr(stl, "_BATCH_BYTES", 50 * 40)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("name", FORMS)
def test_text_reads_the_same_wherever_its_blocks_end(saved, monkeypatch, name):
    points, polygons = grid(14)
    for way in WAYS:
        path = saved(name, way(FORMS[name](points, polygons)))
        for size in range(901, 907):
            monkeypatch.setattr(reading, "CHUNK", size)
            scan = read_scan(path)
            assert scan.points.tolist() == points
            assert scan.triangles.tolist() == ([] if name.endswith(("xyz", "pcd")) else fans(polygons))


@pytest.mark.usefixtures("small_blocks")
def test_binary_files_in_batches(saved):
    points, polygons = grid(14)
    path, triangles = saved("a.ply", samples.ply("binary_big_endian", points, polygons)), np.array(fans(polygons))
    assert read_scan(path).triangles.tolist() == triangles.tolist()
    welded = read_scan(saved("a.stl", stl.stl_bytes(np.array(points), triangles)))
    assert welded.points[welded.triangles].tolist() == np.array(points)[triangles].tolist()
    assert len(welded.points) == len(np.unique(triangles))


@pytest.mark.parametrize("name", ["a.obj", "text.ply", "a.xyz"])
def test_reading_takes_little_more_memory_than_the_result(saved, monkeypatch, name):
    path = saved(name, FORMS[name](*grid(130)))
    monkeypatch.setattr(reading, "CHUNK", 10_000)
    monkeypatch.setattr(blocks, "_BATCH", 500)
    tracemalloc.start()
    try:
        scan = read_scan(path)
        assert tracemalloc.get_traced_memory()[1] < 3.6 * (scan.points.nbytes + scan.triangles.nbytes)
    finally:
        tracemalloc.stop()
