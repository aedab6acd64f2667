"""The folder that a sizing is written to, and its `sizes.json`."""

from __future__ import annotations

import codecs
import csv
import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..progress import Progress, Work
from ..sizing.design import Size, Sizing, checked_tolerances
from ..sizing.headforms import Solid
from ..sizing.system import SizeSystem
from . import text
from .atomic import check_writable, write_atomically
from .documents import number_in, read_document
from .measurements import measurement_fields, measurements_from
from .obj import write_obj
from .reading import FormatError, PathLike
from .size_page import size_page
from .stl import stl_bytes

VERSION = 1
_FORMAT = "facewright-sizes"
REPORTS = ("people.csv", "report.html", "sizes.json")


def write_sizing_steps(folder: PathLike, sizing: Sizing, suffix: str = ".stl") -> Work[None]:
    """`sizes.json` comes last, so that it never names a file that is not there."""
    if suffix not in (".stl", ".obj"):
        raise InputError(f"Solids cannot be written as {suffix!r}. Choose .stl or .obj.")
    for name in REPORTS:
        check_writable(Path(folder, name))
    for index, size in enumerate(sizing.sizes):
        yield (writing := Progress(0.5 * index / len(sizing.sizes), f"Writing {size.name}"))
        for kind, solid in {**size.headforms, **({"mask": size.mask.solid} if size.mask else {})}.items():
            yield writing
            write_solid(Path(folder, _file_name(size, kind, suffix)), solid)
    page = yield from size_page(sizing)
    stored = json.dumps(sizing_report(sizing, suffix), indent=1) + "\n"
    for name, data in zip(REPORTS, (_people(sizing), _utf8(page), stored.encode()), strict=True):
        write_atomically(Path(folder, name), data)


def write_solid(path: PathLike, solid: Solid) -> None:
    if Path(path).suffix.lower() == ".obj":
        write_obj(path, solid.vertices, solid.triangles)
    else:
        write_atomically(path, stl_bytes(solid.vertices, solid.triangles))


def sizing_report(sizing: Sizing, suffix: str = ".stl") -> dict[str, Any]:
    population, cover, system = sizing.population, sizing.cover, sizing.system
    names = [one.name for one in system.measurements]
    return {
        "format": _FORMAT,
        "version": VERSION,
        "population": len(population.names),
        "covered": cover.covered,
        "bound": cover.bound,
        "gap": cover.bound - cover.covered,
        "method": sizing.settings.method,
        "source": population.source,
        "simulated": population.simulated,
        "moving": system.moving,
        "notes": sizing.notes,
        "measurements": measurement_fields(system.measurements),
        "tolerances": dict(zip(names, system.tolerances.tolist(), strict=True)),
        "sizes": [_size_fields(size, suffix) for size in sizing.sizes],
        "covered_by_count": list(cover.curve),
        "full_cover": cover.full,
        "held_out": cover.held_out and dict(zip(("own_half", "other_half"), cover.held_out, strict=True)),
        "ranges": population.ranges(),
        "restless": [population.names[person] for person in np.flatnonzero(cover.restless)],
    }


def read_sizes(path: PathLike) -> SizeSystem:
    return read_document(path, _FORMAT, VERSION, "a sizing system", _parse)


def _parse(stored: dict[str, Any]) -> SizeSystem:
    measurements = measurements_from(stored["measurements"])
    names = [one.name for one in measurements]
    centres = np.array([[number_in(size["center"][name], "a centre") for name in names] for size in stored["sizes"]])
    tolerances = {name: number_in(value, "a tolerance") for name, value in stored["tolerances"].items()}
    if not len(centres):
        raise FormatError("it has no sizes")
    if not isinstance(stored["moving"], bool):
        raise FormatError("its 'moving' is neither true nor false")
    return SizeSystem(tuple(measurements), checked_tolerances(names, tolerances), centres, stored["moving"])


def _file_name(size: Size, kind: str, suffix: str) -> str:
    return f"{size.name.lower().replace(' ', '_')}_{kind}{suffix}"


def _size_fields(size: Size, suffix: str) -> dict[str, Any]:
    fields = {
        "name": size.name,
        "center": dict(size.centre),
        "people": len(size.members),
        "mesh": _file_name(size, size.chosen, suffix),
        "mask": size.mask and _file_name(size, "mask", suffix),
        "heads": {kind: _file_name(size, kind, suffix) for kind in size.heads},
        "solved_measurements": {name: round(value, 3) for name, value in size.solved.items()},
        "nearest_person": size.nearest,
    }
    if size.mask and size.gaps is not None:
        fields |= {"clearance": round(size.mask.clearance, 2), "seal": size.mask.seal.round(3).tolist()}
        fields |= {"seal_gaps": size.gaps.round(2).tolist()}
    return fields


def _people(sizing: Sizing) -> bytes:
    population, cover, table = sizing.population, sizing.cover, io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_NONNUMERIC)
    ends = [_as_text(f"{one.name} {end}") for one in population.measurements for end in ("min", "max")]
    writer.writerow(["person", "size", "reason", *ends])
    ranges = np.stack([population.least, population.most], 2).reshape(len(population.names), -1).tolist()
    for name, size, restless, values in zip(population.names, cover.given, cover.restless, ranges, strict=True):
        reason = "" if size >= 0 else "own motion exceeds the tolerance" if restless else "outside every size"
        writer.writerow([_as_text(name), sizing.sizes[size].name if size >= 0 else "", reason, *values])
    return codecs.BOM_UTF8 + _utf8(table.getvalue())  # the mark tells Excel the encoding


def _utf8(content: str) -> bytes:
    """People are named after their files, whose names may be in any encoding."""
    return text.encode(content).decode(errors="replace").encode()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) or cell.startswith(("\t", "\r")) else cell
