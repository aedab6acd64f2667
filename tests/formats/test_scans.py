"""What holds for every scan format."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import pytest

from facewright.core.errors import FileError
from facewright.core.formats.scans import SCAN_SUFFIXES, read_scan
from tests.formats import samples

REAL = {
    "fran/fran_cut.ply": (2205, 4224),
    "james/james.obj": (6393, 12228),
    "kinect/object_template_0.pcd": (1397, 0),
    "kinect/person.pcd": (242749, 0),
    "lee-perry-smith/LeePerrySmith.obj": (8838, 17672),
    "meshmonk/DemoFace_10K.obj": (10000, 18324),
    "meshmonk/DemoFace_1K.obj": (993, 1875),
    "range-pair/faceSource.ply": (2266, 4488),
    "range-pair/faceTarget.ply": (2634, 5231),
    "range-pair/faceTargetMissing.ply": (1679, 3291),
    "truedepth/fused.ply": (45428, 0),
}


def test_every_suffix_has_a_sample():
    assert {Path(name).suffix for name in samples.ALL} == set(SCAN_SUFFIXES)


@pytest.mark.parametrize("name", samples.ALL)
def test_reads_the_sample_whatever_the_case_of_its_suffix(saved, name):
    samples.assert_is_sample(read_scan(str(saved(name.upper(), samples.ALL[name]))), name)


def test_says_why_a_path_is_no_scan(tmp_path, refusal):
    with pytest.raises(FileError, match="no such file"):
        read_scan(tmp_path / "absent.ply")
    with pytest.raises(FileError, match="is a folder"):
        read_scan(tmp_path)
    assert "empty" in refusal("a.obj", " \n")
    assert ".ply" in refusal("a.fbx", "Kaydara")


@pytest.mark.parametrize("name", [*samples.BINARY, "text.off", "text.ply", "text.stl", "text.pcd"])
def test_a_file_cut_short_is_refused(refusal, name):
    assert "damaged (" not in refusal(name, samples.ALL[name][:-30])


@pytest.mark.parametrize("count", [2, 400_000_000])
@pytest.mark.parametrize("name", [name for name in samples.ALL if name not in ("text.obj", "text.stl", "text.xyz")])
def test_a_false_count_is_refused_without_a_big_allocation(saved, refusal, name, count):
    read_scan(saved(name, samples.ALL[name]))  # so that no import is measured
    content = {"binary.stl": samples.stl_binary(count), "binary.glb": samples.glb(count=count)}.get(name)
    if content is None:
        content = samples.ALL[name]
        for words in (b"vertex ", b"POINTS ", b"OFF\n"):
            content = content.replace(words + b"5", words + b"%d" % count)
    tracemalloc.start()
    try:
        refusal(name, content)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_own_readers_do_not_import_trimesh(saved):
    paths = [saved(name, data) for name, data in samples.ALL.items() if name.endswith(("obj", "ply", "xyz", "pcd"))]
    script = (
        "import sys; from facewright.core.formats.scans import read_scan;"
        "print(len([read_scan(path) for path in sys.argv[1:]]), 'trimesh' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, *paths], text=True).split() == ["8", "False"]


def test_says_when_trimesh_is_missing(monkeypatch, refusal):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    assert "pip install trimesh" in refusal("a.glb", samples.glb())


@pytest.mark.parametrize("name", REAL)
def test_reads_real_scans(test_data, name):
    scan = read_scan(test_data / "scans" / name)
    assert (len(scan.points), len(scan.triangles)) == REAL[name]


def test_a_real_compressed_cloud_has_the_depths_of_a_room(test_data):
    room = read_scan(test_data / "scans/kinect/person.pcd").points
    assert 0.4 < room[:, 2].min() < room[:, 2].max() < 10


def test_a_real_ply_without_vertices_is_refused_with_its_cause(test_data):
    with pytest.raises(FileError, match="metadata, color, depth, but no vertex element"):
        read_scan(test_data / "scans/truedepth/no-vertex-element.ply")
