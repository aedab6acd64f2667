"""Versioned npz archives: named arrays and one JSON header, never a pickle."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..progress import Progress, Work, finish
from .documents import check_version
from .npy import Npz
from .reading import FormatError

_PIECE = 500_000  # bytes compressed in one step


def pack(kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Array]) -> bytes:
    """The same content always gives the same bytes."""
    return finish(pack_steps(kind, version, header, arrays))


def pack_steps(kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Array]) -> Work[bytes]:
    text = json.dumps({"format": f"facewright-{kind}", "version": version, **header})
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in {"header": np.frombuffer(text.encode(), np.uint8), **arrays}.items():
            member = io.BytesIO()
            np.save(member, array, allow_pickle=False)
            # Half floats hardly shrink, and inflating them would be most of the time it takes to load.
            method = zipfile.ZIP_STORED if array.dtype == np.float16 and array.any() else zipfile.ZIP_DEFLATED
            entry, data = zipfile.ZipInfo(f"{name}.npy"), member.getbuffer()
            entry.compress_type, entry.file_size = method, len(data)
            with archive.open(entry, "w") as stream:
                for start in range(0, len(data), _PIECE):
                    yield Progress(1, f"Saving the {kind}")
                    stream.write(data[start : start + _PIECE])
    return buffer.getvalue()


def unpack(data: bytes, kind: str, version: int) -> tuple[dict[str, Any], dict[str, Array]]:
    """The header and arrays of an archive of this kind, at this version or an older one."""
    if not data.startswith(b"PK"):
        raise FormatError(f"it is not a Facewright {kind}")
    archive = Npz(data)
    header = json.loads(archive["header"].tobytes()) if "header" in archive else {}
    if not isinstance(header, dict) or header.get("format") != f"facewright-{kind}":
        raise FormatError(f"it is not a Facewright {kind}")
    check_version(header, version)
    return header, {name: archive[name] for name in archive if name != "header"}


def under(prefix: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    """The arrays named `prefix/...`, by the rest of their names."""
    return {name.partition("/")[2]: array for name, array in arrays.items() if name.startswith(f"{prefix}/")}
