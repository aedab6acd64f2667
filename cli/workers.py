"""Run tasks here, in other processes or on a Dask cluster. One that fails or dies does not stop the others."""

from __future__ import annotations

import argparse
import signal
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..core.errors import FacewrightError
from ..core.progress import Work, finish
from .console import explained, single_threaded

Job: TypeAlias = Callable[[argparse.Namespace], Work[list[str]]]
DIED = "Its process was killed, perhaps for lack of memory. Run fewer at a time, or crop the scan."


@dataclass(frozen=True)
class Task:
    name: str
    job: Job
    options: argparse.Namespace


@dataclass(frozen=True)
class Outcome:
    name: str
    status: str  # done, failed, skipped or not run
    seconds: float = 0
    message: str = ""


def performed(task: Task) -> Outcome:
    single_threaded()
    start = time.perf_counter()
    try:
        status, message = "done", "; ".join(finish(task.job(task.options)))
    except Exception as error:
        status, message = "failed", explained(error)
    return Outcome(task.name, status, time.perf_counter() - start, message)


def on_this_machine(tasks: Sequence[Task], jobs: int) -> Generator[Outcome, None, None]:
    """Each worker is a pool of its own, because a death breaks a whole pool."""
    if jobs == 1:
        yield from map(performed, tasks)
        return
    import multiprocessing
    from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait

    waiting, idle = list(reversed(tasks)), list[ProcessPoolExecutor]()
    running: dict[Future[Outcome], tuple[Task, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                pool = idle.pop() if idle else ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _deafen)
                running[pool.submit(performed, waiting[-1])] = waiting[-1], pool
                waiting.pop()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, pool = running.pop(future)
                try:
                    outcome = future.result()
                    idle.append(pool)
                except BrokenExecutor:
                    outcome = Outcome(task.name, "failed", message=DIED)
                yield outcome
    finally:
        for worker in multiprocessing.active_children() if running else ():
            worker.terminate()
        for pool in (*idle, *(pool for _, pool in running.values())):
            pool.shutdown()


def _deafen() -> None:
    """Ctrl-C is for the main process. A worker ends when that does, however it ends."""
    import multiprocessing
    import os
    import threading

    def follow_parent(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, args=[multiprocessing.parent_process()], daemon=True).start()


def on_cluster(tasks: Sequence[Task], address: str) -> Generator[Outcome, None, None]:
    """Dask gives a dead worker's tasks to the others."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise FacewrightError("A cluster needs Dask. Install it with 'pip install distributed'.") from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FacewrightError(f"No Dask scheduler answers at {address}. Check that one runs there.") from error
    with client:
        names = {client.submit(performed, task, pure=False): task.name for task in tasks}
        for future in as_completed(list(names), loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome(names[future], "failed", message=DIED)
            except Exception as error:
                message = f"The cluster failed ({error!r}). Check that it is up, and that its workers have Facewright."
                outcome = Outcome(names[future], "failed", message=message)
            del names[future]  # else Dask would make the result again if its worker dies
            future.release()
            yield outcome
