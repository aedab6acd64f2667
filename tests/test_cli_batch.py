import json
import os
import re
import subprocess
import sys
import time
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

import pytest

from facewright.cli import main
from facewright.cli.workers import DIED, Task, on_this_machine
from facewright.core import api
from facewright.core.formats.meshes import read_mesh
from facewright.core.formats.ply import write_ply

COMMAND = str(Path(sys.executable).with_name("facewright"))
DASK = [sys.executable, "-m", "dask"]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def with_scans(folder, *names):
    for name in names:
        write_ply(folder / name, api.sample_scan())
    return folder


def statuses(table):
    return {line.split("  ")[0]: line for line in table.splitlines()[1:-1]}


def test_a_batch_goes_past_failures_and_takes_up_where_it_was(tmp_path, capsys, model):
    scans = with_scans(tmp_path / "scans", "Ада/scan.ply", "Bo/scan.ply")
    (scans / "broken.ply").write_text("no scan")
    call = ["fit", str(scans), "-o", str(tmp_path / "heads"), "--report", str(tmp_path / "heads"), "--no-refine"]
    first = subprocess.run([COMMAND, *call, "--jobs", "2"], capture_output=True, encoding="utf-8", check=False)
    assert (first.returncode, first.stdout.splitlines()[-1]) == (1, "2 done, 1 failed")
    assert "not a PLY file" in statuses(first.stdout)["broken"]
    assert len(read_mesh(tmp_path / "heads/Ада/scan.obj").points) == model.template.vertex_count

    (scans / "broken.ply").unlink()
    (tmp_path / "heads/Bo/scan.json").unlink()
    assert main(call) == 0
    assert capsys.readouterr().out.splitlines()[-1] == "1 done, 1 skipped"
    assert json.loads((tmp_path / "heads/Bo/scan.json").read_text())["unit"] == "mm"


def test_each_folder_of_frames_is_a_take(tmp_path, capsys):
    with_scans(tmp_path / "a.1", "f1.ply")
    (tmp_path / "empty").mkdir()
    call = ["track", str(tmp_path / "a.1"), str(tmp_path / "empty"), "-o", str(tmp_path / "takes"), "--no-refine"]
    assert (main(call), main(call)) == (1, 1)
    assert re.search("(?s)1 done, 1 failed.*1 skipped, 1 failed", capsys.readouterr().out)
    assert len(api.read_take(tmp_path / "takes/a.1.npz")) == 1


def test_results_never_replace_inputs(tmp_path, capsys):
    for name in ("a.obj", "b.obj"):
        (tmp_path / name).write_text("kept")
    assert main(["fit", str(tmp_path / "a.obj"), str(tmp_path / "b.obj"), "-o", str(tmp_path)]) == 1
    assert "overwritten" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="2"):
        main(["fit", str(tmp_path / "a.obj"), str(tmp_path / "b.obj"), "-o", str(tmp_path / "head.obj")])


def dying_job(options):
    if options.dies:
        os._exit(9)
    yield from ()
    return ["lived"]


def test_a_dead_process_costs_one_input():
    tasks = [Task(str(index), dying_job, Namespace(dies=index == 0)) for index in range(4)]
    found = {outcome.name: outcome.message for outcome in on_this_machine(tasks, 2)}
    assert found == {"0": DIED, "1": "lived", "2": "lived", "3": "lived"}


def eventually(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def test_a_cluster_finishes_though_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    scans, where = with_scans(tmp_path / "scans", "a.ply", "b.ply", "c.ply"), tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def started(*command, **options):
            process = stack.enter_context(subprocess.Popen(list(map(str, command)), cwd=tmp_path, **options))
            stack.callback(process.kill)
            return process

        started(*DASK, "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", where)
        address = json.loads(eventually(lambda: where.exists() and where.read_text()))["address"]
        worker = *DASK, "worker", address, *LOOPBACK, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path
        doomed = started(*worker)
        batch = started(COMMAND, "fit", scans, "-o", "heads", "--scheduler", address, stdout=subprocess.PIPE, text=True)
        client = stack.enter_context(distributed.Client(address))
        eventually(lambda: list(tmp_path.glob("heads/*.obj")) and any(client.call_stack().values()))
        doomed.kill()
        assert len(list(tmp_path.glob("heads/*"))) < 3
        started(*worker)
        assert batch.communicate(timeout=240)[0].splitlines()[-1] == "3 done"
    results = {path.name: path.read_bytes() for path in (tmp_path / "heads").iterdir()}
    assert (sorted(results), len(set(results.values()))) == (["a.obj", "b.obj", "c.obj"], 1)
