"""Fits of raw scans, kept in the user's cache so that a repair can resume. Deleting them loses only time."""

from __future__ import annotations

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..errors import FileError
from ..fitting.guide import Guide
from ..fitting.units import Unit
from ..geometry.scan import Scan
from ..geometry.similarity import Similarity
from ..learning.repair.registration import Registration, registered
from ..progress import Progress, Work
from .archive import pack, unpack
from .atomic import write_atomically
from .reading import parse_file

VERSION = 1
RECIPE = 1  # raise this when fitting comes to give other heads


def cached_registration(scan: Scan, unit: str | None, guide: Guide, folder: Path) -> Work[Registration | None]:
    """Found by the scan's content. A damaged file is made again, and a folder that cannot be written to is no error."""
    yield Progress(0, "Reading the scan")
    digest = hashlib.sha256(json.dumps([RECIPE, unit]).encode())
    for array in (guide.model.shape()[::16].round(3), scan.points, scan.triangles):
        digest.update(np.ascontiguousarray(array).data if array.size else b"")
    path = folder / f"{digest.hexdigest()[:32]}.npz"
    with suppress(FileError):
        return parse_file(path, _parsed, "")
    registration = yield from registered(scan, unit, guide)
    with suppress(FileError):
        write_atomically(path, _packed(registration))
    return registration


def _packed(found: Registration | None) -> bytes:
    if not found:
        return pack("registration", VERSION, {"doubtful": True}, {})
    header = {"doubtful": False, "unit": asdict(found.unit), "scale": found.placement.scale}
    pose = {"rotation": found.placement.rotation, "shift": found.placement.shift}
    return pack("registration", VERSION, header, {"vertices": found.vertices, "seen": found.seen, **pose})


def _parsed(data: bytes) -> Registration | None:
    header, arrays = unpack(data, "registration", VERSION)
    if header["doubtful"]:
        return None
    placement = Similarity(arrays["rotation"], header["scale"], arrays["shift"])
    return Registration(arrays["vertices"], arrays["seen"], placement, Unit(**header["unit"]))
