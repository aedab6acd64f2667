"""Time whole `facewright` processes beside MeshMonk's `pyramid_register`, in one run: `make benchmark`.

MeshMonk is timed on its library call alone, with default settings and a template of the face that is already
in place. Facewright gets the file and nothing else, and is timed from the start of its process to the end.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import meshmonk
import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

from facewright.core.api import Scan
from facewright.core.arrays import Array
from facewright.core.formats.cache import training_expressions
from facewright.core.formats.model import builtin_model
from facewright.core.formats.ply import write_ply
from facewright.core.geometry.mesh import compacted
from facewright.core.geometry.similarity import Similarity
from facewright.core.learning.population import population
from facewright.core.models.simulation import range_scan, simulated_head
from facewright.core.models.template import FACE68
from facewright.core.motion.simulation import PERIOD, Performance

POINTS = 45_000
PLACEMENT = Similarity(Rotation.from_rotvec([1, 2, 0.5]).as_matrix(), 0.001, np.array([0.1, 0.2, 0.6]))
# A child's peak memory starts at its parent's, so a small interpreter stands between.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def scan_of(head: Array, seed: int, points: int = POINTS) -> Scan:
    triangles = builtin_model().template.triangles
    spacing = 3 * np.sqrt(len(range_scan(head, triangles, 3).points) / points)
    return range_scan(head, triangles, spacing, 0.1, seed)


def facewright(*arguments: object) -> tuple[float, float]:
    """Seconds and peak megabytes of one process."""
    command = [sys.executable, "-c", _MEASURE, Path(sys.executable).with_name("facewright"), *arguments]
    seconds, peak = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE).stdout.split()
    return float(seconds), float(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def meshmonk_seconds(head: Array, scan: Scan) -> float:
    template, mean = builtin_model().template, builtin_model().shape()
    marks = template.vertices_of(FACE68[17:])
    front = (template.regions["face"] | template.regions["neck"] | template.regions["scalp"]) & (mean[:, 2] > -95)
    used, triangles = compacted(template.triangles[front[template.triangles].all(1)])
    floating = trimesh.Trimesh(Similarity.between(mean[marks], head[marks])(mean[used]), triangles, process=False)
    target = trimesh.Trimesh(scan.points.copy(), scan.triangles.copy(), process=False)
    start = time.perf_counter()
    meshmonk.pyramid_register(floating=floating, target=target)
    return time.perf_counter() - start


def fit_benchmark(folder: Path, scans: int) -> tuple[float, bool]:
    """MeshMonk's seconds for one scan, and whether the targets are met."""
    rows, wavelets = [], ("--method", "multilinear-wavelet")
    for seed in range(scans):
        head = simulated_head(builtin_model(), seed)
        scan = scan_of(head, seed)
        write_ply(folder / "scan.ply", Scan(PLACEMENT(scan.points), scan.triangles))
        call = "fit", folder / "scan.ply", "-o", folder / "head.obj"
        if not seed:
            print("first use of multilinear wavelets: {:.1f} s, {:.0f} MB".format(*facewright(*call, *wavelets)))
        rows.append((*facewright(*call), *facewright(*call, *wavelets), meshmonk_seconds(head, scan)))
        line = "fit {:.2f} s, {:.0f} MB; with multilinear wavelets {:.2f} s, {:.0f} MB; MeshMonk {:.2f} s"
        print(f"{len(scan.points)} points: {line.format(*rows[-1])}")
    ours, memory, local, _, theirs = zip(*rows, strict=True)
    ratio, local_ratio = median(theirs) / median(ours), median(theirs) / median(local)
    print(f"fit: {ratio:.1f} times as fast (target 4), in {max(memory):.0f} MB (target under 600)")
    print(f"with multilinear wavelets: {local_ratio:.1f} times as fast (target 2)")
    return median(theirs), ratio >= 4 and local_ratio >= 2 and max(memory) < 600


def large_scan_benchmark(folder: Path) -> bool:
    head, results = simulated_head(builtin_model(), 0), []
    for points in (POINTS, 10 * POINTS, 5_000_000):
        scan = scan_of(head, 0, points)
        write_ply(folder / "scan.ply", Scan(PLACEMENT(scan.points), scan.triangles))
        results.append(facewright("fit", folder / "scan.ply", "-o", folder / "head.obj"))
        print("a mesh of {:,} points: {:.1f} s, {:.0f} MB".format(len(scan.points), *results[-1]))
    cost, megabytes = results[1][0] / results[0][0], results[2][1]
    print(f"ten times the points cost {cost:.1f} times (target 3); the largest {megabytes:.0f} MB (target 2000)")
    return cost <= 3 and megabytes < 2000


def learn_benchmark(folder: Path, people: int) -> bool:
    """As many shapes as the paper's, but whole heads of 21,041 vertices: 2 GB of files."""
    model, rng, recipes = builtin_model(), np.random.default_rng(0), training_expressions()
    recipes |= {f"mild {name}": {key: value / 2 for key, value in recipes[name].items()} for name in list(recipes)[1:6]}
    tensor = population(model, rng.standard_normal((people, model.identity_count)), recipes)
    for person in range(people):
        for index, name in enumerate(recipes):
            vertices = PLACEMENT(model.stencil @ tensor[:, :, person, index])
            write_ply(folder / "people" / str(person) / f"{name}.ply", Scan(vertices, model.template.triangles))
    outputs = "-o", folder / "model.npz", "--report", folder / "report.json"
    seconds, megabytes = facewright("learn", folder / "people", "--kind", "multilinear-wavelet", *outputs)
    print(f"learn: {people * len(recipes)} shapes in {seconds:.0f} s (target 120), {megabytes:.0f} MB (target 4000)")
    return seconds < 120 and megabytes < 4000


def track_benchmark(folder: Path, frames: int, peer: float) -> bool:
    """A quarter of the frames and then all, so that the two show whether time is linear."""
    performance = Performance(builtin_model())
    for frame in range(PERIOD):
        scan = scan_of(performance.vertices(frame), frame)
        write_ply(folder / f"{frame}.ply", Scan(PLACEMENT(scan.points), scan.triangles))
    (folder / "take").mkdir()
    for frame in range(frames):  # forwards and backwards, over and over
        source = PERIOD - 1 - abs(frame % (2 * PERIOD - 2) - PERIOD + 1)
        (folder / "take" / f"frame_{frame}.ply").hardlink_to(folder / f"{source}.ply")
    for count in (frames // 4, frames):
        seconds, megabytes = facewright("track", folder / "take", "-o", folder / "take.npz", "--last", count)
        print(f"{count} frames: {seconds:.1f} s, {1000 * seconds / count:.0f} ms a frame, {megabytes:.0f} MB")
    ratio, size = peer * frames / seconds, (folder / "take.npz").stat().st_size / 1e6
    print(f"track: a frame {ratio:.0f} times as fast (target 100), in {megabytes:.0f} MB (target under 1000)")
    print(f"the take's file: {size:.1f} MB (target under 10)")
    rate = frames / facewright("track", folder / "take", "-o", folder / "take.npz", "--quality", "preview")[0]
    print(f"preview: {rate:.0f} frames a second (target 30)")
    return ratio >= 100 and megabytes < 1000 and size < 10 and rate >= 30


def size_benchmark(folder: Path) -> bool:
    """ANSUR II is not part of the project: it is read from `FACEWRIGHT_TEST_DATA`, if that is set."""
    seconds, megabytes = facewright("size", "--sample", 10_000, "--preset", "oxygen", "--sizes", 5, "-o", folder)
    print(f"size: 10,000 people in six dimensions, {seconds:.1f} s (target 30), {megabytes:.0f} MB (target 1000)")
    met, table = seconds < 30 and megabytes < 1000, Path(os.environ.get("FACEWRIGHT_TEST_DATA", ""), "ansur2/head.csv")
    if not table.is_file():
        print("ANSUR II is left out: FACEWRIGHT_TEST_DATA holds no ansur2/head.csv")
        return met
    total, wanted = 0.0, ("--measure", "mentonsellionlength=15", "--measure", "bizygomaticbreadth=12")
    for count, optimum in ((3, 4920), (5, 5763)):
        total += facewright("size", "--table", table, *wanted, "--sizes", count, "-o", folder)[0]
        report = json.loads((folder / "sizes.json").read_bytes())
        print(f"ANSUR II: {count} sizes hold {report['covered']} (target {optimum}), with a gap of {report['gap']}")
        met &= report["covered"] == optimum
    print(f"both in {total:.1f} s (target 15)")
    return met and total < 15


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scans", type=int, default=3)
    parser.add_argument("--frames", type=int, default=1000, help="0 leaves tracking out")
    parser.add_argument("--people", type=int, default=99, help="to learn from, in 25 expressions; 0 leaves it out")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FACEWRIGHT_CACHE"] = scratch
        peer, met = fit_benchmark(Path(scratch), options.scans)
        met &= large_scan_benchmark(Path(scratch))
        met &= size_benchmark(Path(scratch, "sizes"))
        if options.frames:
            met &= track_benchmark(Path(scratch), options.frames, peer)
        if options.people:
            met &= learn_benchmark(Path(scratch), options.people)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
