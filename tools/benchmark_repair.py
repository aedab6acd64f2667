"""Time and score the repair of simulated sets: `make benchmark`. ICT-FaceKit is read from `FACEWRIGHT_TEST_DATA`.

Every set goes through `facewright learn --repair` as files, each person in a pose of their own and in centimetres.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from facewright.core import api
from facewright.core.arrays import Array
from facewright.core.formats.meshes import read_mesh
from facewright.core.formats.ply import write_ply
from facewright.core.geometry.mesh import length, vertex_areas
from facewright.core.geometry.nearest import NearestPoints
from facewright.core.learning.repair.compactness import energy_of, shape_gram
from facewright.core.learning.repair.filling import averaging_weights
from facewright.core.learning.repair.folds import agreement
from tools.damaged_sets import (
    EXPRESSIONS,
    FACE,
    HEAD,
    People,
    anywhere,
    behind_hand,
    people_from,
    scanned,
    slid,
    turned,
)

NAMES = list(EXPRESSIONS)
Cell = tuple[int, int]
# A child's peak memory starts at its parent's, so a small interpreter stands between.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_maxrss, usage.ru_utime + usage.ru_stime)
"""


@dataclass(frozen=True)
class Run:
    shapes: Array  # the mended set, back in the truth's coordinates
    triangles: Array
    report: dict[str, Any]
    seconds: float
    busy: float  # seconds of processor time
    megabytes: float

    def cells(self, what: str) -> set[Cell]:
        return {(int(row["person"]), NAMES.index(row["expression"])) for row in self.report["repair"][what]}

    def measures(self) -> Array:
        """Compactness, generalization and specificity of identity, averaged over their curves: before, and after."""
        modes = self.report["repair"]["before"]["identity"], self.report["modes"]["identity"]
        return np.array(
            [[np.mean(m[name]) for name in ("compactness", "generalization", "specificity")] for m in modes]
        )


def repaired(files: Mapping[Cell, api.Scan], *options: object) -> Run:
    count, rng = max(person for person, _ in files) + 1, np.random.default_rng(0)
    poses = [anywhere(rng, 0.1) for _ in range(count)]
    with tempfile.TemporaryDirectory() as scratch:
        given, mended, report = (Path(scratch, name) for name in ("given", "mended", "report.json"))
        for (person, label), scan in files.items():
            write_ply(given / str(person) / f"{NAMES[label]}.ply", api.Scan(poses[person](scan.points), scan.triangles))
        call = "learn", given, "-o", Path(scratch, "model.npz"), "--kind", "multilinear", "--report", report, *options
        command = sys.executable, "-c", _MEASURE, Path(sys.executable).with_name("facewright"), *call
        start = time.perf_counter()
        peak, busy = subprocess.check_output([*map(str, command), "--repair", "--repaired", str(mended)]).split()
        seconds, megabytes = (
            time.perf_counter() - start,
            float(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024),
        )
        shapes = [
            [pose.inverse()(read_mesh(mended / str(person) / f"{name}.obj").points) for name in NAMES]
            for person, pose in enumerate(poses)
        ]
        triangles = read_mesh(mended / "0" / f"{NAMES[0]}.obj").triangles
        return Run(np.array(shapes), triangles, json.loads(report.read_bytes()), seconds, float(busy), megabytes)


def files_of(shapes: Array, triangles: Array) -> dict[Cell, api.Scan]:
    return {(p, e): api.Scan(shapes[p, e], triangles) for p in range(len(shapes)) for e in range(len(NAMES))}


def some_cells(people: People, share: float, rng: np.random.Generator) -> list[Cell]:
    count = people.shapes[..., 0, 0].size
    return [divmod(int(index), len(NAMES)) for index in rng.permutation(count)[: round(share * count)]]


def shuffled_labels(count: int, rng: np.random.Generator) -> Array:
    """For each person and file name, the expression that the file really holds."""
    order = np.tile(np.arange(len(NAMES)), (count, 1))
    for person in rng.permutation(count)[: count // 2]:
        order[person] = rng.permutation(len(NAMES))
    return order


def distance(points: Array, shape: Array, triangles: Array) -> float:
    return float(np.abs(NearestPoints(shape, triangles).to(points).distances).mean())


def correspondence(people: People, rng: np.random.Generator, kind: str = "white", *options: str) -> bool:
    truth, triangles = people.shapes, people.triangles
    given = slid(truth, triangles, 0.75, kind, rng)
    run = repaired(files_of(given, triangles), *options)
    before, after = (length(shapes - truth).mean() for shapes in (given, run.shapes))
    some = [(person, person % len(NAMES)) for person in range(len(truth))]
    off = [
        sum([distance(run.shapes[at][::3], shapes[at], triangles) for at in some]) / len(some)
        for shapes in (truth, given)
    ]
    cells = list(np.ndindex(truth.shape[:2]))
    folds = [np.mean([(agreement(s[at], triangles) < 0).sum() for at in cells]) for s in (truth, given, run.shapes)]
    turns = [float(np.mean([turned(s[at], truth[at], triangles).sum() for at in cells])) for s in (given, run.shapes)]
    first, second = run.measures()
    print(f"{kind} sliding noise", *options, f"({run.seconds:.0f} s, {run.report['repair']['passes']} passes)")
    print(f"  from the true correspondence: {before:.2f} to {after:.2f} mm (target half)")
    print("  from the true and the given surface: {:.3f} and {:.3f} mm (target 0.2)".format(*off))
    print("  folded triangles a mesh: {:.2f} in the truth, {:.0f} given, {:.2f} mended (target 0)".format(*folds))
    print("  turned against the truth: {:.0f} given, {:.1f} mended, of {}".format(*turns, len(triangles)))
    print(f"  compactness, generalization, specificity: {first.round(3)} to {second.round(3)}")
    improved = ((second - first) * [1, -1, -1] > 0).all()
    return bool(after <= before / 2 and max(off) < 0.2 and folds[2] == 0 and improved)


def missing(people: People, rng: np.random.Generator) -> bool:
    met, truth = True, people.shapes
    for share in (0.1, 0.25):
        gone = some_cells(people, share, rng)
        files = {cell: scan for cell, scan in files_of(truth, people.triangles).items() if cell not in gone}
        run, weights = repaired(files), averaging_weights(np.array(list(files)), (len(truth), len(NAMES)))
        known = np.array([scan.points for scan in files.values()])
        ours = np.mean([length(run.shapes[cell] - truth[cell]) for cell in gone])
        theirs = np.mean([length(np.tensordot(weights[cell], known, 1) - truth[cell]) for cell in gone])
        print(f"{share:.0%} missing: {ours:.2f} mm, against {theirs:.2f} for the averaging scheme (target half)")
        met &= bool(ours <= theirs / 2) and run.cells("filled") == set(gone)
    return met


def threshold_accepting(gram: Array, grid: Cell, rng: np.random.Generator) -> float:
    """The energy that algorithm 2 of the thesis reaches in one sweep over the people."""
    order = np.arange(len(gram)).reshape(grid)

    def energy(order: Array) -> float:
        return energy_of(gram[np.ix_(order.ravel(), order.ravel())], grid)

    for person in rng.permutation(grid[0]):
        current, now = order, energy(order)
        least = now
        for threshold in np.repeat(0.02 * 0.5 ** np.arange(10), 200):
            trial, pair = current.copy(), rng.choice(grid[1], 2, replace=False)
            trial[person, pair] = trial[person, pair[::-1]]
            if (value := energy(trial)) < now + threshold:
                current, now = trial, value
            if value < least:
                order, least = trial, value
    return energy(order)


def labels(people: People, rng: np.random.Generator) -> bool:
    truth, order = people.shapes, shuffled_labels(len(people.shapes), rng)
    given = np.take_along_axis(truth, order[:, :, None, None], 1)
    run, clean = (repaired(files_of(shapes, people.triangles)) for shapes in (given, truth))
    right = np.mean(length(run.shapes - truth).mean(2) < 0.1)
    theirs, ours = (api.finish(shape_gram(s.reshape(-1, *s.shape[2:]), "")) for s in (given, run.shapes))
    energies = energy_of(ours, (len(truth), len(NAMES))), threshold_accepting(theirs, (len(truth), len(NAMES)), rng)
    print(f"labels: {np.mean(order == np.arange(len(NAMES))):.0%} right as given, {right:.1%} mended (target 98%)")
    print("  energy: {:.4f}, against {:.4f} by threshold accepting".format(*energies))
    changes, moved = sum(len(clean.cells(what)) for what in ("relabelled", "rebuilt", "slid")), clean.shapes - truth
    print(f"a clean set: {changes} changes, and no vertex moved over {length(moved).max():.4f} mm")
    return bool(right >= 0.98 and not changes)


def covered(heads: People, rng: np.random.Generator, raw: bool) -> bool:
    """A hand hides the mouth or an eye in a sixth of the scans. The others are registered, or else `raw` too."""
    truth, hidden = heads.shapes, {}
    files = files_of(truth[:, :, :FACE], heads.triangles[(heads.triangles < FACE).all(1)])
    if raw:
        files = {cell: scanned(truth[cell], heads.triangles, rng) for cell in files}
    for index, cell in enumerate(some_cells(heads, 1 / 6, rng)):
        centre = truth[cell][heads.landmarks[(66, 36, 45)[index % 3]]]
        files[cell], behind = behind_hand(truth[cell], heads.triangles, centre, rng)
        areas = vertex_areas(truth[cell], heads.triangles) * behind
        hidden[cell] = truth[cell][rng.choice(len(areas), 500, p=areas / areas.sum())]
    run, errors = repaired(files), []
    for cell, points in hidden.items():
        try:
            fit = api.fit(files[cell])
        except api.FitError:
            continue
        plain = distance(points, fit.vertices, fit.head.template.triangles)
        errors.append((distance(points, run.shapes[cell], run.triangles), plain))
    (ours, theirs), better = np.mean(errors, 0), sum(ours < theirs for ours, theirs in errors)
    print(f"covered scans among {'raw scans' if raw else 'registered meshes'} ({run.seconds:.0f} s)")
    print(
        f"  under the cover: {ours:.2f} mm, against {theirs:.2f} for the plain fit; better in {better} of {len(errors)}"
    )
    print(f"  {len(run.cells('rebuilt'))} rebuilt for {len(hidden)} covered; {len(run.cells('relabelled'))} relabelled")
    return bool(ours < theirs)


def everything(people: People, rng: np.random.Generator) -> bool:
    """Sliding noise, shuffled labels, a tenth missing, and a twentieth registered onto a hand."""
    truth, order = people.shapes, shuffled_labels(len(people.shapes), rng)
    given, cells = slid(truth, people.triangles, 0.75, "white", rng), some_cells(people, 0.15, rng)
    bumped, gone, before = cells[::3], set(cells) - set(cells[::3]), length(given - truth).mean()
    reaches = {cell: length(truth[cell] - truth[cell][people.landmarks[rng.choice([66, 36, 45])]]) for cell in bumped}
    for cell, reach in reaches.items():
        given[cell][:, 2] += 15 * np.sqrt(np.maximum(1 - (reach / 35) ** 2, 0))
    every = files_of(given, people.triangles)
    run = repaired({(p, e): every[p, order[p, e]] for p, e in every if (p, order[p, e]) not in gone})
    errors = length(run.shapes - truth)
    claims = {
        (int(r["person"]), NAMES.index(r["expression"])): r["labelled"] for r in run.report["repair"]["relabelled"]
    }
    kept = sorted(set(every) - run.cells("filled"))
    right = np.mean([order[p, NAMES.index(claims.get((p, e), NAMES[e]))] == e for p, e in kept])
    after, filled = (np.mean([errors[cell] for cell in some]) for some in (kept, gone))
    under = np.mean([errors[cell][reach < 35].mean() for cell, reach in reaches.items()])
    print(f"everything at once, {truth.shape[2]} vertices ({run.seconds:.0f} s): {right:.1%} of the labels right")
    print(
        f"  correspondence {before:.2f} to {after:.2f} mm; filled shapes {filled:.2f} mm; under a hand {under:.2f} mm"
    )
    print(
        f"  {len(run.cells('rebuilt') & set(bumped))} of {len(bumped)} hands found, {len(run.cells('rebuilt'))} rebuilt"
    )
    return bool(right >= 0.98 and after <= before / 2)


def speed(people: People, rng: np.random.Generator) -> bool:
    run = repaired(
        files_of(slid(people.shapes, people.triangles, 0.75, "smooth", rng), people.triangles), "--passes", 1
    )
    print(f"the whole command with one pass, which slid {len(run.cells('slid'))} of {people.shapes.shape[:3]}:")
    print(
        f"  {run.seconds:.0f} s (target 60), {run.busy:.0f} s of processor time, {run.megabytes:.0f} MB (target 2000)"
    )
    return run.seconds < 60 and run.megabytes < 2000 and run.report["repair"]["passes"] == 1


# People, vertices and the trial.
TRIALS: dict[str, tuple[int, int, Callable[[People, np.random.Generator], bool]]] = {
    "speed": (50, FACE, speed),
    "white": (20, FACE, correspondence),
    "smooth": (20, FACE, lambda people, rng: correspondence(people, rng, "smooth")),
    "multilinear": (20, FACE, lambda people, rng: correspondence(people, rng, "smooth", "--objective", "multilinear")),
    "missing": (20, FACE, missing),
    "labels": (20, FACE, labels),
    "covered": (12, HEAD, lambda people, rng: covered(people, rng, False)),
    "raw": (8, HEAD, lambda people, rng: covered(people, rng, True)),
    "everything": (20, FACE, everything),
    "heads": (12, HEAD, everything),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--trials", nargs="+", choices=list(TRIALS), default=[name for name in TRIALS if name != "multilinear"]
    )
    parser.add_argument("--seed", type=int, default=101)
    parser.add_argument("--people", type=int, help="in place of each trial's own number")
    options, data = parser.parse_args(), Path(os.environ.get("FACEWRIGHT_TEST_DATA", ""))
    if not (data / "ict-facekit" / "faces.npz").is_file():
        print("Repair is left out: FACEWRIGHT_TEST_DATA holds no ict-facekit/faces.npz")
        return 0
    missed = []
    with tempfile.TemporaryDirectory() as cache:
        os.environ["FACEWRIGHT_CACHE"] = cache
        for name in options.trials:
            (count, vertices, trial), rng = TRIALS[name], np.random.default_rng([options.seed, 1])
            if not trial(people_from(data, options.people or count, options.seed, vertices), rng):
                missed.append(name)
    print(f"Short of a target: {', '.join(missed)}" if missed else "Every target is met")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
