"""Write files whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import FileError
from .reading import PathLike

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def write_atomically(path: PathLike, data: bytes) -> None:
    """Write the file, creating its folders. A failure leaves an earlier file as it was, and nothing new."""
    with _explained(path):
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        with _replacing(path) as draft:
            draft.write(data)


def copy_atomically(source: PathLike, path: PathLike) -> None:
    """`write_atomically` for content that is in a file, and may be too large for memory."""
    with _explained(path), _replacing(path) as draft, Path(source).open("rb") as content:
        shutil.copyfileobj(content, draft)


def check_writable(path: PathLike) -> None:
    """Raise the FileError that writing would, changing nothing, so that a command can fail before its long work."""
    with _explained(path):
        if not _is_stream(Path(path)):
            with _draft_of(path) as (draft, _):
                draft.touch()


def _is_stream(path: Path) -> bool:
    """A device or a pipe must be written to, never replaced."""
    return path.is_char_device() or path.is_fifo()


@contextlib.contextmanager
def _replacing(path: PathLike) -> Iterator[BinaryIO]:
    with _draft_of(path) as (draft, target):
        with _appearing_whole(draft) as stream:
            yield stream
        with contextlib.suppress(OSError):  # there may be no earlier file, or no modes on this disk
            shutil.copymode(target, draft)
        draft.replace(target)


@contextlib.contextmanager
def _appearing_whole(path: Path) -> Iterator[BinaryIO]:
    """Linux can write a file before it has a name, so that not even a killed process leaves a part of it."""
    try:
        nameless = os.open(path.parent, os.O_TMPFILE | os.O_RDWR, 0o666)
    except (AttributeError, OSError):
        with path.open("wb") as named:
            yield named
        return
    with os.fdopen(nameless, "r+b") as stream:
        yield stream
        stream.flush()
        try:
            os.link(f"/proc/self/fd/{nameless}", path, src_dir_fd=nameless)  # any dir_fd makes it follow the link
        except OSError:
            stream.seek(0)
            with path.open("wb") as named:
                shutil.copyfileobj(stream, named)


@contextlib.contextmanager
def _draft_of(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """Yield a free name beside the target, and the target. Then remove that name and any new folder left empty."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    if any(parent.is_file() for parent in target.parents):
        raise NotADirectoryError(errno.ENOTDIR, "a part of its path is a file, not a folder")
    new_folders = [parent for parent in target.parents if not parent.exists()]
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft, target
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
        for folder in new_folders:
            with contextlib.suppress(OSError):
                folder.rmdir()


@contextlib.contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "Free some space." if error.errno in _FULL else "Choose another name or folder."
        raise FileError(f"Cannot write {path}: {str(error.strerror or error).lower()}. {remedy}") from error
