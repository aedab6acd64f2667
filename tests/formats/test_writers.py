import os
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from facewright.core.errors import FileError
from facewright.core.formats.atomic import check_writable, write_atomically
from facewright.core.formats.obj import write_obj
from facewright.core.formats.ply import write_ply
from facewright.core.formats.png import write_png
from facewright.core.formats.scans import read_scan
from facewright.core.geometry.scan import Scan
from tests.formats.samples import POINTS, TRIANGLES


@given(
    points=arrays(float, (6, 3), elements=st.floats(allow_nan=False, allow_infinity=False)),
    triangles=arrays(np.int64, st.tuples(st.integers(0, 5), st.just(3)), elements=st.integers(0, 5)),
)
def test_ply_round_trips_exactly(tmp_path, points, triangles):
    write_ply(tmp_path / "a.ply", Scan.of(points, triangles))
    scan = read_scan(tmp_path / "a.ply")
    assert np.array_equal(scan.points, points)
    assert np.array_equal(scan.triangles, triangles)


@given(size=st.sampled_from([1e-4, 0.2, 200.0, 1e9]), offset=st.floats(-1e7, 1e7), seed=st.integers(0, 99))
def test_obj_keeps_detail_in_any_unit_and_far_from_the_origin(tmp_path, size, offset, seed):
    random = np.random.default_rng(seed)
    vertices, faces = (random.random((20, 3)) + offset) * size, random.integers(0, 20, (9, 3))
    write_obj(tmp_path / "a.obj", vertices, faces)
    scan = read_scan(tmp_path / "a.obj")
    assert np.abs(scan.points - vertices).max() < 1e-7 * size
    assert np.array_equal(scan.triangles, faces)


def test_obj_quads_with_uvs(tmp_path):
    uvs = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0.25, 0.5]])
    write_obj(tmp_path / "a.obj", np.array(POINTS), np.array([[0, 1, 2, 3]]), uvs, np.array([[4, 3, 2, 1]]))
    lines = [line.split() for line in (tmp_path / "a.obj").read_text().splitlines()]
    assert [list(map(float, line[1:])) for line in lines if line[0] == "vt"] == uvs.tolist()
    assert lines[-1] == ["f", "1/5", "2/4", "3/3", "4/2"]


def test_another_reader_agrees(tmp_path):
    write_ply(tmp_path / "a.ply", Scan.of(POINTS, TRIANGLES))
    write_obj(tmp_path / "a.obj", np.array(POINTS), np.array(TRIANGLES))
    for name in ("a.ply", "a.obj"):
        mesh = trimesh.load_mesh(tmp_path / name, process=False)
        assert (mesh.vertices.tolist(), mesh.faces.tolist()) == (POINTS, TRIANGLES)


def test_png_holds_the_pixels(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (4, 7, 3), np.uint8)[::-1]
    write_png(tmp_path / "a.png", pixels)
    data = (tmp_path / "a.png").read_bytes()
    assert data[:8] == b"\x89PNG\r\n\x1a\n"
    chunks, offset = {}, 8
    while offset < len(data):
        end = offset + 8 + int.from_bytes(data[offset : offset + 4])
        assert zlib.crc32(data[offset + 4 : end]) == int.from_bytes(data[end : end + 4])
        chunks[data[offset + 4 : offset + 8]] = data[offset + 8 : end]
        offset = end + 4
    assert list(chunks) == [b"IHDR", b"IDAT", b"IEND"]
    assert struct.unpack(">II5B", chunks[b"IHDR"]) == (7, 4, 8, 2, 0, 0, 0)
    assert zlib.decompress(chunks[b"IDAT"]) == b"".join(b"\0" + row.tobytes() for row in pixels)


def test_png_refuses_floats(tmp_path):
    with pytest.raises(ValueError, match="uint8"):
        write_png(tmp_path / "a.png", np.zeros((2, 2, 3)))


def test_writing_creates_folders_and_a_file_with_normal_permissions(tmp_path, saved):
    target = tmp_path / "new" / "newer" / "a.bin"
    write_atomically(target, b"data")
    assert target.read_bytes() == b"data"
    assert list(target.parent.iterdir()) == [target]
    assert target.stat().st_mode == saved("plain", b"").stat().st_mode


def test_replacing_keeps_links_and_permissions(tmp_path, saved):
    target, link = saved("a.bin", b"old"), tmp_path / "link"
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (True, b"new", 0o640)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"data")
        assert reader.read() == b"data"


@pytest.mark.parametrize("name", ["a.bin", "new/b.bin"])
def test_a_full_disk_leaves_everything_as_it_was(tmp_path, saved, name):
    resource, old = pytest.importorskip("resource"), saved("a.bin", b"old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        with pytest.raises(FileError, match=r"\.bin: file too large.*Free some space"):
            write_atomically(tmp_path / name, bytes(100_000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_bytes() == b"old"


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="only Linux has files without a name")
def test_a_process_killed_while_it_writes_leaves_nothing(tmp_path, saved):
    old, pipe = saved("a.bin", b"old"), tmp_path / "pipe"
    os.mkfifo(pipe)
    script = "import sys; from facewright.core.formats.atomic import copy_atomically as copy; copy(*sys.argv[1:])"
    with subprocess.Popen([sys.executable, "-c", script, pipe, old]) as writer, pipe.open("wb") as feed:
        feed.write(bytes(1_000_000))  # far more than a pipe holds, so most of it has been copied
        feed.flush()
        writer.kill()
        writer.wait()
    assert (sorted(tmp_path.iterdir()), old.read_bytes()) == ([old, pipe], b"old")


@pytest.mark.parametrize("act", [check_writable, lambda path: write_atomically(path, b"")], ids=["check", "write"])
@pytest.mark.parametrize(("name", "cause"), [(".", "is a folder"), ("file/a", "is a file"), ("a" * 300, "too long")])
def test_an_impossible_path_is_refused(tmp_path, saved, act, name, cause):
    file = saved("file", b"")
    with pytest.raises(FileError, match=cause):
        act(tmp_path / name)
    assert list(tmp_path.iterdir()) == [file]


def test_checking_changes_nothing(tmp_path, saved):
    old = saved("a.bin", b"old")
    check_writable(old)
    check_writable(tmp_path / "new" / "b.bin")
    assert list(tmp_path.iterdir()) == [old]
    assert old.read_bytes() == b"old"
