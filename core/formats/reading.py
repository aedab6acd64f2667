"""What all readers share: parsers state a cause, and this adds the file's name and the remedy."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import TypeAlias, TypeVar

from ..errors import FacewrightError, FileError
from . import limits

T = TypeVar("T")
PathLike: TypeAlias = str | os.PathLike[str]
Chunks: TypeAlias = Iterator[bytes]
CHUNK = 1 << 20  # bytes. A header must fit in the first.


class FormatError(Exception):
    """A parser's complaint. The cause is a clause without a full stop; the remedy, if any, is a sentence."""

    def __init__(self, cause: str, remedy: str = "") -> None:
        super().__init__(cause)
        self.remedy = remedy


def parse_file(path: PathLike, parse: Callable[[bytes], T], remedy: str, limit: limits.Limit = limits.FILE_BYTES) -> T:
    """Parse a file's bytes. Every failure becomes a FileError, with `remedy` unless a better one is known."""
    return parse_chunks(path, lambda chunks: parse(joined(chunks)), remedy, limit)


def parse_chunks(
    path: PathLike, parse: Callable[[Chunks], T], remedy: str, limit: limits.Limit = limits.FILE_BYTES
) -> T:
    """`parse_file` for a parser that need not hold the whole file."""
    try:
        with closing(_contents(Path(path), limit)) as chunks:
            return parse(chunks)
    except FormatError as error:
        raise FileError(f"Cannot read {path}: {error}. {error.remedy or remedy}") from error
    except FacewrightError as error:
        raise FileError(f"Cannot read {path}. {error}") from error
    except MemoryError as error:
        raise FileError(f"Cannot read {path}: it does not fit in memory. Export it with fewer points.") from error
    except KeyError as error:
        raise FileError(
            f"Cannot read {path}: it is damaged: it lacks {excerpt(str(error.args[0]))}. {remedy}"
        ) from error
    except Exception as error:  # numpy, json and trimesh fail on damaged input in too many ways to list
        detail = excerpt(str(error) or type(error).__name__, 100)
        raise FileError(f"Cannot read {path}: its content is damaged ({detail}). {remedy}") from error


def chunks_of(data: bytes) -> Chunks:
    return (data[start : start + CHUNK] for start in range(0, len(data), CHUNK))


def joined(chunks: Chunks) -> bytes:
    """Unlike `bytes.join`, this does not hold everything twice."""
    whole = io.BytesIO()
    whole.writelines(chunks)
    return whole.getvalue()


def excerpt(text: str, length: int = 40) -> str:
    """Quote a piece of a file so that it is short and safe to print."""
    return repr(text if len(text) <= length else text[:length] + "...")


def _contents(path: Path, limit: limits.Limit) -> Generator[bytes]:
    if path.is_dir():
        raise FormatError("it is a folder", "Choose a file.")
    try:
        with path.open("rb") as file:
            limit.check(os.fstat(file.fileno()).st_size)
            chunk, total = file.read(CHUNK), 0
            if len(chunk) < CHUNK and not chunk.strip():
                raise FormatError("the file is empty")
            while chunk:
                limit.check(total := total + len(chunk))  # a pipe does not tell its size
                yield chunk
                chunk = file.read(CHUNK)
    except FileNotFoundError as error:
        raise FormatError("there is no such file", "Check its name and folder.") from error
    except OSError as error:
        raise FormatError(str(error.strerror or error).lower(), "Check its path and permissions.") from error
