"""Mending an imperfect set, with the built-in head for its raw scans."""

from __future__ import annotations

import multiprocessing
import signal
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..arrays import Array
from ..errors import FileError, InputError
from ..formats.cache import cache_folder
from ..formats.examples import entries_in, write_repaired_steps
from ..formats.reading import PathLike
from ..formats.registrations import cached_registration
from ..learning.examples import Entry, Sources, sources_of
from ..learning.repair.gathering import collected
from ..learning.repair.outcome import Repair
from ..learning.repair.registration import Registration
from ..learning.repair.repair import repaired
from ..learning.repair.settings import RepairSettings
from ..learning.sources import Examples
from ..progress import Progress, Work, finish, within
from .scans import builtin_guide

Outcome = Registration | FileError | None


def repair(
    examples: Sources | Examples | PathLike,
    settings: RepairSettings | None = None,
    *,
    unit: str | None = None,
    landmarks: Mapping[str, Array] | None = None,
    cache: PathLike | None = None,
) -> Repair:
    """Mend a folder of registered meshes or raw scans, without learning from it. The input is not changed."""
    return finish(repair_steps(examples, settings, unit=unit, landmarks=landmarks, cache=cache))


def repair_steps(
    examples: Sources | Examples | PathLike,
    settings: RepairSettings | None = None,
    *,
    unit: str | None = None,
    landmarks: Mapping[str, Array] | None = None,
    cache: PathLike | None = None,
) -> Work[Repair]:
    yield Progress(0, "Loading the model")
    settings, guide = settings or RepairSettings(), builtin_guide()
    if isinstance(examples, Examples):
        examples = sources_of(examples)
    elif not isinstance(examples, Sources):
        examples = Sources(Path(examples).resolve().name, entries_in(examples))
    register = partial(_registered_all, unit=unit, workers=settings.workers, cache=cache)
    collection = yield from within(collected(examples.name, examples.entries, register, guide.model.template), 0, 0.4)
    if landmarks and collection.raw:
        raise InputError(f"{examples.name} holds raw scans, and landmarks can be on only one of them. Leave them out.")
    return (yield from within(repaired(collection, settings, unit, landmarks, guide), 0.4, 1))


def write_repaired(folder: PathLike, mended: Repair) -> None:
    """The mended set as `<person>/<expression>.obj`."""
    finish(write_repaired_steps(folder, mended))


def _registered_all(
    entries: Sequence[Entry], unit: str | None, workers: int, cache: PathLike | None
) -> Work[list[Outcome]]:
    outcomes: dict[int, Outcome] = {}
    folder, count = Path(cache or cache_folder()) / "registrations", len(entries)

    def progress(part: float) -> Progress:
        return Progress((len(outcomes) + part) / count, f"Registering scan {min(len(outcomes) + 1, count)} of {count}")

    files = {index: entry for index, entry in enumerate(entries) if entry.read_scan}
    if min(workers, len(files)) > 1:
        # Where processes cannot be started, or one dies, this one does the rest.
        with suppress(BrokenProcessPool, OSError, NotImplementedError):
            context = multiprocessing.get_context("spawn")
            pool = ProcessPoolExecutor(min(workers, len(files)), context, _leave_interrupts_to_the_parent)
            try:
                pending = {pool.submit(_finished, entry, unit, folder): index for index, entry in files.items()}
                while pending:
                    yield progress(0)
                    for future in wait(pending, 0.1).done:
                        outcomes[pending.pop(future)] = future.result()
            finally:
                pool.shutdown(cancel_futures=True)
    for index in sorted(set(range(count)) - set(outcomes)):
        start, steps = progress(0), _registered(entries[index], unit, folder)
        outcomes[index] = yield from _called(within(steps, start.fraction, progress(1).fraction), start.label)
    return [outcomes[index] for index in range(count)]


def _called(work: Work[Outcome], label: str) -> Work[Outcome]:
    while True:
        try:
            yield Progress(next(work).fraction, label)
        except StopIteration as stop:
            outcome: Outcome = stop.value
            return outcome


def _registered(entry: Entry, unit: str | None, folder: Path) -> Work[Outcome]:
    yield Progress(0, "Reading the scan")
    try:
        scan = entry.scan()
    except FileError as error:
        return error
    try:
        return (yield from cached_registration(scan, unit, builtin_guide(), folder))
    except InputError as error:
        raise InputError(f"{entry.label}: {error}") from error


def _finished(entry: Entry, unit: str | None, folder: Path) -> Outcome:
    return finish(_registered(entry, unit, folder))


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
