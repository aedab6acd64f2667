"""One verb on many inputs: what each is called, which are done, and the table at the end."""

from __future__ import annotations

import argparse
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import FacewrightError, InputError
from .options import between
from .workers import Job, Outcome, Task, on_cluster, on_this_machine


@dataclass(frozen=True)
class Verb:
    job: Job
    source: str  # the option that holds the input
    outputs: dict[str, str]  # the options that name results, with their suffixes
    files: Callable[[argparse.Namespace], tuple[Sequence[Path], Sequence[Path]]]  # that a job reads, and writes


def add_batch_options(parser: argparse.ArgumentParser) -> None:
    about = "With several inputs, -o, --landmarks and the other results name folders, with a file for each input."
    group = parser.add_argument_group("many inputs", about)
    where = group.add_mutually_exclusive_group().add_argument
    where("--jobs", type=between(int, 1, 256), default=1, metavar="N", help="how many at a time (default: 1)")
    where("--scheduler", metavar="ADDRESS", help="of a Dask cluster whose workers see the same files")
    group.add_argument("--force", action="store_true", help="make results again that are there already")


def is_batch(options: argparse.Namespace, sources: Sequence[Path], suffix: str) -> bool:
    """Exits with 2 where the output is of the wrong kind."""
    named = options.output.suffix.lower() == suffix and not options.output.is_dir()
    if named and (len(sources) > 1 or options.scheduler):
        options.refuse("with several inputs or a cluster, -o names a folder")
    if not named and options.output.suffix and len(sources) == 1 and not options.output.is_dir():
        options.refuse(f"argument -o/--output: the name must end in {suffix}, or be a folder")
    return not named


def run_batch(verb: Verb, options: argparse.Namespace, sources: Iterable[Path]) -> None:
    if options.landmarks and not options.landmarks.is_dir():
        raise InputError("With many inputs, --landmarks is a folder of files that are named as they are.")
    tasks = [Task(name, verb.job, _options_for(verb, options, name, path)) for name, path in _named(sources).items()]
    _check_apart(verb, tasks)
    outcomes = {task.name: Outcome(task.name, "skipped") for task in tasks if not options.force and _done(verb, task)}
    pending = [task for task in tasks if task.name not in outcomes]
    running = on_cluster(pending, options.scheduler) if options.scheduler else on_this_machine(pending, options.jobs)
    try:
        with closing(running):
            for outcome in running:
                outcomes[outcome.name] = outcome
                print(f"[{len(outcomes)}/{len(tasks)}] {outcome.name}: {outcome.status}", file=sys.stderr, flush=True)
    finally:
        if outcomes:
            print(*_table([outcomes.get(task.name, Outcome(task.name, "not run")) for task in tasks]), sep="\n")
    if failed := [outcome for outcome in outcomes.values() if outcome.status == "failed"]:
        raise FacewrightError(f"{len(failed)} of {len(tasks)} inputs failed. Mend them and run this again.")


def _named(sources: Iterable[Path]) -> dict[str, Path]:
    """By their paths below the folder that they share; with the suffix where only that tells them apart."""
    paths = list(dict.fromkeys(Path(os.path.normpath(source.absolute())) for source in sources))
    try:
        root = os.path.commonpath([path.parent for path in paths])
    except ValueError as error:
        raise InputError("The inputs lie on different drives. Run one batch for each drive.") from error
    names = [(path if path.is_dir() else path.with_suffix("")).relative_to(root).as_posix() for path in paths]
    uses = Counter(map(str.casefold, names))
    return {
        name + path.suffix.replace(".", "_") * (uses[name.casefold()] > 1): path
        for name, path in zip(names, paths, strict=True)
    }


def _options_for(verb: Verb, options: argparse.Namespace, name: str, source: Path) -> argparse.Namespace:
    """With absolute paths, since a worker has another current folder."""
    own = {key: value.absolute() if isinstance(value, Path) else value for key, value in vars(options).items()}
    own |= {key: own[key] / f"{name}{suffix}" for key, suffix in verb.outputs.items() if own[key]}
    if own["landmarks"]:
        stem = own["landmarks"] / name
        beside = sorted(stem.parent.glob("*")) if stem.parent.is_dir() else []
        own["landmarks"] = next((path for path in beside if _is_landmarks_of(path, stem.name)), None)
    del own["refuse"], own["run"]
    return argparse.Namespace(**own | {verb.source: source})


def _is_landmarks_of(path: Path, name: str) -> bool:
    from ..core.formats.landmark_writing import LANDMARK_SUFFIXES

    return path.name.startswith(name) and path.name[len(name) :].lower() in LANDMARK_SUFFIXES


def _check_apart(verb: Verb, tasks: list[Task]) -> None:
    taken = {os.path.realpath(getattr(task.options, verb.source)) for task in tasks}
    for task in tasks:
        for path in filter(None, (getattr(task.options, key) for key in verb.outputs)):
            if os.path.realpath(path) in taken:
                raise InputError(f"{path} is named twice and would be overwritten. Choose another folder for results.")
            taken.add(os.path.realpath(path))


def _done(verb: Verb, task: Task) -> bool:
    """Every result is there, and no older than any input."""
    try:
        inputs, outputs = ([path.stat().st_mtime for path in paths] for paths in verb.files(task.options))
    except (OSError, FacewrightError):
        return False
    return min(outputs) >= max(inputs)


def _table(outcomes: list[Outcome]) -> list[str]:
    width = max(len("Input"), *(len(outcome.name) for outcome in outcomes))
    rows = [("Input", "Status", "Seconds", "Result")]
    rows += [(one.name, one.status, f"{one.seconds:.1f}" if one.seconds else "", one.message) for one in outcomes]
    counts = Counter(outcome.status for outcome in outcomes)
    lines = [f"{name:{width}}  {status:7}  {seconds:>7}  {result}".rstrip() for name, status, seconds, result in rows]
    return [*lines, ", ".join(f"{count} {status}" for status, count in counts.items())]
