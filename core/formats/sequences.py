"""A folder of scans as a sequence of frames."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

from ..errors import FileError
from ..motion.frames import Frames
from .reading import PathLike
from .scans import SCAN_SUFFIXES, read_scan

_NUMBER = re.compile(r"(\d+)")


def frames_in(folder: PathLike) -> Frames:
    """The folder's scans in natural order, named by their files' stems. No file is opened until it is asked for."""
    return frames_of(frame_files(folder))


def frames_of(files: Sequence[Path]) -> Frames:
    return Frames(tuple(file.stem for file in files), lambda index: read_scan(files[index]))


def frame_files(folder: PathLike) -> list[Path]:
    try:
        files = [file for file in Path(folder).iterdir() if _is_scan(file)]
    except OSError as error:
        cause = str(error.strerror or error).lower()
        raise FileError(f"Cannot read {folder}: {cause}. Choose a folder with one scan for each frame.") from error
    if not files:
        raise FileError(f"{folder} holds no scans. Choose a folder with a file a frame: {', '.join(SCAN_SUFFIXES)}.")
    numbered = [file for file in files if _NUMBER.search(file.stem)]
    files = sorted(numbered if numbered[1:] else files, key=lambda file: (natural_key(file.stem), file.name))
    if twins := _twins(files):
        raise FileError(f"{folder} holds one frame twice, as {twins}. Move one of each such pair to another folder.")
    if starts := _rival_starts(files):
        raise FileError(f"{folder} holds more than one sequence: {starts}. Give each a folder of its own.")
    return files


def natural_key(name: str) -> tuple[str | int, ...]:
    """Sorts f2 before f10, whatever the case. Text is at the even places and numbers at the odd ones."""
    return tuple(int(part) if place % 2 else part for place, part in enumerate(_NUMBER.split(name.casefold())))


def _is_scan(file: Path) -> bool:
    # A broken link stays, to be reported as a lost frame.
    return file.suffix.lower() in SCAN_SUFFIXES and not file.name.startswith(".") and not file.is_dir()


def _twins(files: list[Path]) -> str:
    seen: dict[tuple[str | int, ...], Path] = {}
    for file in files:
        if (first := seen.setdefault(natural_key(file.stem), file)) != file:
            return f"{first.name} and {file.name}"
    return ""


def _rival_starts(files: list[Path]) -> str:
    """The first files of two sequences, or nothing if there is only one."""
    by_text, by_prefix = defaultdict(list), defaultdict(list)
    for file in files:
        key = natural_key(file.stem)
        by_text[key[::2]].append(file)
        by_prefix[key[:-2]].append(file)
    runs = list(by_text.values())
    if len(runs) == len(files):  # no pattern at all, as with names that hold a checksum
        return ""
    if len(runs) == 1:
        # In take1_0 and take2_0 the count starts again; the parts of a time stamp do not all start alike.
        runs = list(by_prefix.values())
        starts = {natural_key(run[0].stem)[-2] for run in runs}
        if len(runs) == 1 or len(starts) > 1 or min(map(len, runs)) < 2:
            return ""
    return f"{runs[0][0].name} and {runs[1][0].name}"


def without_number(stem: str) -> str:
    """`smile 2` and `smile_(3)` are `smile`."""
    return re.sub(r"(?<=\S)[\s_.-]+\(?\d+\)?$", "", stem)


def files_below(folder: PathLike, suffixes: Collection[str]) -> list[Path]:
    """In the folder and one level down, in natural order, without hidden ones."""
    root = Path(folder)
    found = (path for pattern in ("*", "*/*") for path in root.glob(pattern) if path.suffix.lower() in suffixes)
    names = sorted((path.relative_to(root).as_posix() for path in found), key=natural_key)
    return [root / name for name in names if not re.search(r"(^|/)(\.|__MACOSX)", name)]
