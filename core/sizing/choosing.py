"""The MILP that chooses points to meet the most people.

The solver cannot be interrupted, and Blender allows no thread. So a choice that takes more than a moment is made by
a child process, which runs this file as a script: it imports nothing of the project.
"""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

MOMENT = 0.15  # seconds
SMALL = 100_000  # entries; with more, the solver overruns a moment before it looks at the clock


def chosen(meets: Any, people: Any, count: int, seconds: float) -> Generator[None, None, tuple[Any, int]]:
    """`meets` flags (groups, points). Gives flags for the points and the most that any could hold; yields to wait."""
    if seconds <= MOMENT or meets.sum() <= SMALL:
        flags, most = _solved(meets, people, count, min(seconds, MOMENT))
        if seconds <= MOMENT or people @ meets[:, flags].any(1) >= most:
            return flags, most
    with suppress(OSError, ValueError):  # where no child can run, the caller has to wait
        return (yield from _in_child(meets, people, count, seconds))
    return _solved(meets, people, count, seconds)


def _in_child(meets: Any, people: Any, count: int, seconds: float) -> Generator[None, None, tuple[Any, int]]:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
        np.savez(question, meets=meets, people=people, count=count, seconds=seconds)
        question.seek(0)
        command, windowless = [sys.executable, "-P", __file__], getattr(subprocess, "CREATE_NO_WINDOW", 0)
        streams: dict[str, Any] = {"stdin": question, "stdout": answer, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, env=environment, creationflags=windowless, **streams) as child:
            try:
                while child.poll() is None:
                    yield
                    with suppress(subprocess.TimeoutExpired):
                        child.wait(0.03)
            finally:
                child.kill()
        answer.seek(0)
        most, *points = map(int, answer.read().partition(b"chosen:")[2].split())  # the solver may print too
    return np.isin(np.arange(meets.shape[1]), points), most


def _solved(meets: Any, people: Any, count: int, seconds: float) -> tuple[Any, int]:
    points, everyone = meets.shape[1], int(people.sum())
    is_point = np.r_[np.ones(points), np.zeros(len(people))]
    held = LinearConstraint(sparse.hstack([sparse.csr_matrix(meets, dtype=float), -sparse.identity(len(people))]), lb=0)
    result = milp(
        np.r_[np.zeros(points), -people],
        integrality=is_point,
        bounds=Bounds(0, 1),
        constraints=[held, LinearConstraint(is_point, ub=count)],
        options={"time_limit": seconds, "mip_rel_gap": 0.5 / everyone, "presolve": False},
    )
    if result.x is None:
        return np.zeros(points, bool), everyone
    return result.x[:points] > 0.5, int(min(1e-4 - result.mip_dual_bound, everyone))


def _answer() -> None:
    with np.load(io.BytesIO(sys.stdin.buffer.read())) as asked:
        flags, most = _solved(asked["meets"], asked["people"], int(asked["count"]), float(asked["seconds"]))
    sys.stdout.write(f"chosen: {most} {' '.join(map(str, np.flatnonzero(flags)))}")


if __name__ == "__main__":
    _answer()
