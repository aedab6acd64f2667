"""A temporary folder, and what to say when a disk refuses."""

from __future__ import annotations

import errno
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import FileError


def refusal(doing: str, error: OSError) -> FileError:
    remedy = "Free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG) else "Check its permissions"
    return FileError(f"Cannot {doing}: {str(error.strerror or error).lower()}. {remedy}.")


def check_room(path: Path, size: int) -> None:
    """For a temporary file of this many bytes, which is not there yet."""
    try:
        if shutil.disk_usage(path.parent).free < size:
            raise OSError(errno.ENOSPC, "no space left")
        with path.open("xb") as probe:
            probe.truncate(size)  # a disk may limit the size of one file too
    except OSError as error:
        raise refusal(f"write {size / 1e6:,.0f} MB to {path.parent.parent}", error) from error
    finally:
        path.unlink(missing_ok=True)


@contextmanager
def temporary_folder() -> Iterator[Path]:
    try:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder)
    except OSError as error:
        raise refusal("write to the folder for temporary files", error) from error
