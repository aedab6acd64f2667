"""Fits and takes as meshes and as reports."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..fitting.head import Fit
from ..fitting.units import Unit
from ..motion.take import Take
from ..progress import Progress, Work, finish
from .atomic import write_atomically
from .obj import obj_writer, write_obj
from .reading import PathLike

if TYPE_CHECKING:
    from ..synthesis.recognition import Recognition

REPORT_VERSION = 1
FIT_REPORT = "facewright-fit-report"


def write_head(path: PathLike, fit: Fit) -> None:
    write_obj(path, fit.vertices, fit.head.template.quads, fit.head.template.uvs, fit.head.template.quad_uvs)


def report_of(fit: Fit) -> dict[str, Any]:
    return {
        "format": FIT_REPORT,
        "version": REPORT_VERSION,
        "model": fit.head.model_name,
        **_unit_fields(fit.unit),
        "error_mm": round(fit.error, 4),
        "face_seen": round(fit.seen, 4),
        "head_to_scan": fit.placement.matrix().tolist(),
        "identity": fit.head.identity.round(5).tolist(),
        "expression": dict(zip(fit.head.key_names, fit.weights.round(5).tolist(), strict=True)),
        "landmarks": {name: point.tolist() for name, point in fit.landmarks.items()},
    }


def mesh_path(folder: PathLike, frame_name: str) -> Path:
    return Path(folder, f"{frame_name}.obj")


def write_meshes(folder: PathLike, take: Take) -> None:
    """One OBJ for each frame, lost ones too, named after the frame and in the scans' coordinates."""
    finish(write_meshes_steps(folder, take))


def write_meshes_steps(folder: PathLike, take: Take) -> Work[None]:
    for name in take.frame_names:
        if mesh_path(folder, name).parent != Path(folder):
            raise InputError(f"The frame {name!r} cannot name a file. Rename it without slashes.")
    template = take.head.template
    write = obj_writer(template.quads, template.uvs, template.quad_uvs)
    for frame, name in enumerate(take.frame_names):
        yield Progress(frame / len(take), f"Writing mesh {frame + 1} of {len(take)}")
        write(mesh_path(folder, name), take.vertices(frame))


def take_report(take: Take) -> dict[str, Any]:
    return {
        "format": "facewright-track-report",
        "version": REPORT_VERSION,
        "model": take.head.model_name,
        **_unit_fields(take.unit),
        "fps": take.fps,
        "error_mm": None if np.isnan(take.errors).all() else _millimetres(float(np.nanmean(take.errors))),
        "correctives": len(take.correctives),
        "frames": [
            {"name": name, "error_mm": _millimetres(error), "lost": take.lost.get(frame)}
            for frame, (name, error) in enumerate(zip(take.frame_names, take.errors, strict=True))
        ],
    }


def recognition_report(whole: Recognition, episodes: list[Recognition]) -> dict[str, Any]:
    def fields(found: Recognition) -> dict[str, Any]:
        shares = {label: round(share, 4) for label, share in found.likelihoods.items()}
        return {"label": found.label, "time": round(found.time, 4), "likelihoods": shares}

    header = {"format": "facewright-recognition-report", "version": REPORT_VERSION}
    return {**header, **fields(whole), "episodes": [fields(episode) for episode in episodes]}


def _unit_fields(unit: Unit) -> dict[str, Any]:
    return {"unit": unit.name, "unit_guessed": unit.guessed, "mm_per_unit": unit.millimetres}


def _millimetres(value: float) -> float | None:
    """JSON has no NaN."""
    return round(float(value), 4) if np.isfinite(value) else None


def write_report(path: PathLike, report: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(report, indent=1).encode() + b"\n")
