"""A folder of people to size: `<person>/<any name>`, or one file for each. A file is a take or a fitted head's OBJ."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import FileError, InputError
from ..fitting.units import unit_of
from ..geometry.procrustes import steady_motion_onto
from ..models.model import FaceModel
from ..sizing.population import Faces, Record
from . import limits, text
from .documents import check_version, number_in, parse_json
from .meshes import read_mesh
from .reading import FormatError, PathLike, parse_file
from .results import FIT_REPORT, REPORT_VERSION
from .sequences import files_below
from .take import read_take


def people_in(folder: PathLike, model: FaceModel) -> dict[str, Callable[[], Iterator[Record]]]:
    """Files are read when a person's records are asked for."""
    people: dict[str, list[Path]] = {}
    for path in sorted(files_below(folder, (".npz", ".obj")), key=lambda path: path.suffix.lower() != ".npz"):
        people.setdefault(path.stem if path.parent == Path(folder) else path.parent.name, []).append(path)
    if not people:
        raise FileError(f"{folder} holds no takes or fitted heads. Choose a folder of what 'track' and 'fit' write.")
    return {name: partial(_records, paths, model) for name, paths in people.items()}


def _records(paths: list[Path], model: FaceModel) -> Iterator[Record]:
    for path in paths:
        if path.suffix.lower() != ".npz":
            yield _fitted_head(path, model)
        elif (take := read_take(path)).unit.name is None:
            raise _unknown_size(path)
        else:
            yield take


def _fitted_head(path: Path, model: FaceModel) -> Faces:
    """An OBJ is in its scan's coordinates. Its unit is in a report of the same name, or else judged by its size."""
    points, template, mean = read_mesh(path).points, model.result_template, model.shape()
    if len(points) != template.vertex_count:
        raise InputError(f'{path} is not a head of "{model.name}". Fit it first, or choose the model that it has.')
    if model.own:
        mean = model.own.shape(mean, np.zeros(model.identity_count), model.weights(), 1, False)
    face = template.regions["face"]
    motion = steady_motion_onto(points[face], mean[face], True, np.ones(np.count_nonzero(face)))
    unit = unit_of(motion.scale, None)
    millimetres = unit.millimetres if unit.name else None
    if report := next(filter(Path.is_file, map(path.with_suffix, (".json", ".JSON"))), None):
        remedy = "Fit the scan again with a report, or move this file away."
        millimetres = parse_file(report, partial(_reported_unit, millimetres), remedy, limits.SMALL_FILE_BYTES)
    if millimetres is None:
        raise _unknown_size(path)
    return Faces(template, motion(points)[None] * (millimetres / motion.scale))


def _reported_unit(judged: float | None, data: bytes) -> float | None:
    """A damaged report is refused: the unit that it states may differ from the judged one."""
    report = parse_json(text.decode(data))
    if not isinstance(report, dict) or (report.get("format") != FIT_REPORT and "mm_per_unit" not in report):
        return judged  # another program's file
    if report.get("format") == FIT_REPORT:
        check_version(report, REPORT_VERSION)
    if not 1e-9 < (millimetres := number_in(report["mm_per_unit"], "its mm_per_unit")) < 1e9:
        raise FormatError("its mm_per_unit is impossible")
    return millimetres if report["unit"] else None


def _unknown_size(path: Path) -> InputError:
    return InputError(f"The real size of {path} is unknown. Fit a scan that has a unit, or take it out of the folder.")
