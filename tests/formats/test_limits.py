"""Files past a limit, and files that lie about their size, are refused by a process that has little memory."""

import io
import json
import pickle
import struct
import subprocess
import sys
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy import sparse

from facewright.core.formats import limits
from facewright.core.synthesis import motions
from tests.formats import readers, samples
from tests.formats.published import BASEL, FLAME, WFM, hdf5
from tests.formats.readers import repacked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
MODEL, TAKE, GNM = (readers.ARCHIVES[name].sample for name in ("model.npz", "take.npz", "gnm.npz"))
RUN = 100_000  # letters; enough to stall a pattern that backtracks

CHILD = """
import json, re, resource, sys
from pathlib import Path
import trimesh
from facewright.core.errors import FacewrightError
from tests.formats import readers

used = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
resource.setrlimit(resource.RLIMIT_AS, (used + 300 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))  # so that a hang ends
for name, path in json.load(sys.stdin):
    try:
        readers.ALL[name].read(Path(path))
        print("read", flush=True)
    except FacewrightError as error:
        print(ascii(str(error)), flush=True)
"""


def counted(name, count):
    content = samples.ALL[name]
    for words in (b"vertex ", b"POINTS ", b"OFF\n"):
        content = content.replace(words + b"5", words + b"%d" % count)
    return content


def npy_header(count):
    np.lib.format.write_array_header_1_0(
        buffer := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (count,)}
    )
    return buffer.getvalue()


def with_false_array(data, name, count, declared=False):
    """With `declared`, the archive's directory backs the array's claim."""
    with zipfile.ZipFile(buffer := io.BytesIO(repacked(data, arrays={name: None})), "a") as archive:
        archive.writestr(f"{name}.npy", npy_header(count), zipfile.ZIP_DEFLATED)
        archive.getinfo(f"{name}.npy").file_size += 8 * count * declared
    return buffer.getvalue()


def unwritten_hdf5(count):
    with h5py.File(buffer := io.BytesIO(hdf5(BASEL)), "r+") as file:
        del file["shape/model/mean"]
        file.create_dataset("shape/model/mean", (count,), float, chunks=True)
    return buffer.getvalue()


def flame_with(**state):
    matrix = sparse.csc_matrix(np.eye(5, 9))
    vars(matrix).update(state)
    return pickle.dumps(FLAME | {"J_regressor": matrix}, 4)


def compressed_pcd(points, padding):
    header = f"FIELDS x y z _\nSIZE 4 4 4 1\nCOUNT 1 1 1 {padding}\nPOINTS {points}\nDATA binary_compressed\n"
    return header.encode() + struct.pack("<II", 2, points * (12 + padding)) + b"\0a"


def huge_png(side):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)
    return readers.png()[:12] + header + struct.pack(">I", zlib.crc32(header)) + readers.png()[33:]


def instanced_glb(copies, points):
    accessors = [{"componentType": kind, "count": points, "type": "VEC3"} for kind in (5126, 5125)]
    return samples.glb([{"mesh": 0}] * copies, list(range(copies)), accessors=accessors)


COUNTED = [name for name in samples.ALL if name.endswith(("ply", "pcd", "off"))]
# The reader, the content (or a size, for a file of holes), and the words of the refusal.
CASES = {
    **{f"too many in {name}": (f"scan {name}", counted(name, 50_000_001), "50,000,000 points") for name in COUNTED},
    **{f"false count in {name}": (f"scan {name}", counted(name, 49_000_000), "header declares") for name in COUNTED},
    "faces": ("scan text.off", samples.off().replace("5 2 0", "5 100000001 0"), "100,000,000 faces"),
    "ply list": ("scan little.ply", counted("little.ply", 5).replace(b"uchar short", b"uint short"), "header declares"),
    "stl": ("scan binary.stl", samples.stl_binary(90_000_000), "header declares"),
    "glb": ("scan binary.glb", samples.glb(count=40_000_000), "declares more"),
    "glb copies": ("scan binary.glb", instanced_glb(2000, 30_000), "50,000,000 points"),
    "glb loop": ("scan binary.glb", samples.glb([{"mesh": 0, "children": [1]}, {"children": [0]}]), "tree"),
    "pcd unpacked": ("scan compressed.pcd", compressed_pcd(41_000_000, 88), "when unpacked"),
    "pcd false size": ("scan compressed.pcd", compressed_pcd(41_000_000, 4), "cut short"),
    "large scan": ("scan text.obj", limits.FILE_BYTES.most + 1, "8,000,000,000 bytes"),
    "large model": ("model.npz", limits.FILE_BYTES.most + 1, "8,000,000,000 bytes"),
    "one line": ("scan text.xyz", 50_000_000, "in one line"),
    **{f"large {name}": (name, 10**9 + 1, "1,000,000,000 bytes") for name in ("table.csv", "curves.csv")},
    **{
        f"large {name}": (name, 10**9, "16,000,000 bytes")
        for name in ("3d.txt", "2d.txt", "skin.mtl", "sizes.json", "expressions.json", "report.json")
    },
    "rows": ("table.csv", "face_length\n" + "1\n" * 2_000_001, "2,000,000 rows"),
    "cells": ("table.csv", "face_length" + ",a" * 20_000 + "\n1" * 20_000, "100,000,000 cells"),
    "curve frames": ("curves.csv", "Time,JawOpen\n" + "1,1\n" * 1_000_001, "1,000,000 frames"),
    "years": ("curves.csv", "Time,JawOpen\n0,0\n0.1,1\n1e8,0\n", "86,400 seconds"),
    "timecode years": ("curves.csv", "Timecode,JawOpen\n0:0:0:0,0\n90000:0:0:0,1\n", "86,400 seconds"),
    "npy": ("3d.npy", npy_header(10**8), "header declares"),
    "array of a model": ("model.npz", with_false_array(MODEL, "mean", 10**8), "header declares"),
    "array of a take": ("take.npz", with_false_array(TAKE, "keys", 10**8), "header declares"),
    "array of gnm": ("gnm.npz", with_false_array(GNM, "quads", 10**8), "header declares"),
    "directory": ("model.npz", with_false_array(MODEL, "mean", 10**8, True), "archive declares"),
    "unpacked model": ("model.npz", with_false_array(MODEL, "mean", 10**9, True), "when unpacked"),
    "unpacked gnm": ("gnm.npz", with_false_array(GNM, "quads", 10**9, True), "when unpacked"),
    "matrix columns": ("model.npz", repacked(MODEL, arrays={"stencil/indices": [0, 1, 2, 10**9]}), "does not have"),
    "matrix rows": ("model.npz", repacked(MODEL, arrays={"stencil/indptr": [0, 4, 0, 4, 0]}), "out of order"),
    "wavelet levels": ("model.npz", repacked(MODEL, {"wavelets": {"levels": 10**9}}), "wavelet grid"),
    "cage": ("model.npz", repacked(MODEL, arrays={"cage_quads": [[0, 1, 2, 4]]}), "does not have"),
    "faces of a take": ("take.npz", repacked(TAKE, arrays={"quads": [[0, 1, 2, 10**9]]}), "does not have"),
    "frames of a take": ("take.npz", repacked(TAKE, {"frames": [""] * 1_000_001}), "1,000,000 frames"),
    "unwritten hdf5": ("basel.h5", unwritten_hdf5(3 * 10**8), "that it declares"),
    "unpacked hdf5": ("basel.h5", unwritten_hdf5(3 * 10**9), "when unpacked"),
    "pickled bytes": ("flame.pkl", b"\x80\x05\x96" + struct.pack("<Q", 10**9) + b".", "damaged"),
    "pickled objects": ("flame.pkl", b"\x80\x02Nr" + struct.pack("<I", 10**9) + b".", "more objects"),
    "pickled shape": ("flame.pkl", flame_with(_shape=(10**9, 9)), "when unpacked"),
    "pickled rows": ("flame.pkl", flame_with(indptr=np.array([0, 10**9] + [0] * 8)), "out of order"),
    "candide": ("candide.wfm", WFM.replace("\n5\n", "\n5000000000\n"), "declares"),
    "image": ("textured.obj", readers.TEXTURED, "268,435,456 pixels"),
}


RUNS = {
    f"{name} {letter}": (
        name,
        readers.TEXT[name].sample[:3] + bytes([letter]) * RUN + readers.TEXT[name].sample[3:],
        "",
    )
    for name in ("scan text.obj", "scan text.xyz", "3d.csv", "2d.pts", "curves.csv", "table.csv", "candide.wfm")
    for letter in b" \n."
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory, pytestconfig):
    cases = CASES | RUNS
    paths = {case: tmp_path_factory.mktemp("limit") / name for case, (name, _, _) in cases.items()}
    for case, (_, content, _) in cases.items():
        with paths[case].open("wb") as file:
            if isinstance(content, int):
                file.truncate(content)
            else:
                file.write(content.encode() if isinstance(content, str) else content)
    paths["image"].with_name("Skin").write_bytes(huge_png(20_000))
    jobs = json.dumps([(path.name, str(path)) for path in paths.values()])
    command = [sys.executable, "-W", "ignore", "-c", CHILD]
    child = subprocess.run(command, input=jobs, cwd=pytestconfig.rootpath, capture_output=True, text=True, check=False)
    for path in paths.values():
        path.unlink()
    lines = child.stdout.splitlines()
    assert child.returncode == 0, (list(cases)[len(lines) :][:1], child.stderr[-2000:])
    return dict(zip(cases, lines, strict=True))


@pytest.mark.parametrize("case", CASES)
def test_it_is_refused_with_its_cause(messages, case):
    assert CASES[case][2] in messages[case]


def test_long_runs_of_one_letter_stall_no_reader(messages):
    assert [messages[case] for case in RUNS if "in memory" in messages[case]] == []


@pytest.mark.parametrize("name", ["text.obj", "text.xyz"])
@pytest.mark.parametrize("last", ["", "1 ? 3\nv 1 ? 3\n"], ids=["counted while parsing", "counted first"])
def test_points_are_limited_where_no_header_counts_them(refusal, monkeypatch, name, last):
    monkeypatch.setattr(limits, "POINTS", limits.POINTS._replace(most=4))
    content = samples.TEXT[name] + last if last else samples.TEXT[name].replace("\n", "\r")
    assert "limit of 4 points" in refusal(name, content)


def test_what_can_be_made_can_be_read():
    assert limits.FRAMES.most >= motions.MOST_FRAMES


def test_the_manual_states_every_limit(pytestconfig):
    manual = (pytestconfig.rootpath / "docs" / "formats.md").read_text("utf-8")
    assert all(f"{one.most:,}" in manual for one in vars(limits).values() if isinstance(one, limits.Limit))
