"""The public Python interface. Names that are not listed here may change between releases."""

from __future__ import annotations

import ast
import importlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

# Each is imported on first use, so that a fit does not wait for sizing and learning to load.
if TYPE_CHECKING:
    from ..errors import FacewrightError, FileError, FitError, InputError
    from ..fitting.fit import FitSettings
    from ..fitting.head import Fit, Head
    from ..fitting.photo.camera import Camera
    from ..fitting.photo.fit import PhotoFit, PhotoSettings
    from ..formats.colours import read_coloured_scan
    from ..formats.examples import write_repaired_steps
    from ..formats.expressions import read_expressions, write_expressions
    from ..formats.image_points import read_image_points, write_image_points
    from ..formats.landmark_writing import write_landmarks
    from ..formats.landmarks import read_landmarks
    from ..formats.livelink import read_livelink, write_livelink
    from ..formats.measurements import product_presets, read_measurements, write_measurements
    from ..formats.model import read_model, write_model
    from ..formats.photo_report import photo_report
    from ..formats.plots import learning_report, write_quality_plot
    from ..formats.results import take_report, write_meshes
    from ..formats.scans import read_scan
    from ..formats.sequences import frames_in
    from ..formats.sizes import read_sizes, sizing_report, write_sizing_steps
    from ..formats.take import read_take, write_take
    from ..formats.textures import write_textures
    from ..geometry.coloured import ColouredScan
    from ..geometry.polygons import Mesh
    from ..geometry.scan import Scan
    from ..learning.examples import Entry, Sources
    from ..learning.learn import Learned, LearnSettings
    from ..learning.repair.outcome import Mending, Repair
    from ..learning.repair.settings import RepairSettings
    from ..models.model import FaceModel
    from ..motion.frames import Frames
    from ..motion.take import Take
    from ..motion.track import TrackSettings
    from ..progress import Progress, finish
    from ..sizing.design import Size, Sizing
    from ..sizing.measurements import Measurement
    from ..sizing.population import Population
    from ..sizing.settings import MaskSettings, SizeSettings
    from ..sizing.system import Match, SizeSystem
    from ..synthesis.expressions import mixed
    from ..synthesis.library import MotionLibrary
    from ..synthesis.morph import Pose, morphed
    from ..synthesis.motions import Motion, played
    from ..synthesis.recognition import Recognition, Recognizer
    from ..synthesis.timing import averaged, registered, retimed
    from ..texturing.bake import BakeSettings, Textures
    from .models import import_model, import_model_steps, learn, learn_steps, model_for, model_for_steps, model_head
    from .motions import expressions, library_head, motion_library, motion_library_steps
    from .photos import fit_photo, fit_photo_steps
    from .repairs import repair, repair_steps, write_repaired
    from .scans import fit, fit_steps, sample_scan
    from .sizes import (
        measure,
        measurements,
        population,
        population_steps,
        read_table,
        remask,
        remask_steps,
        sample_population,
        sample_population_steps,
        size,
        size_for,
        size_steps,
        write_sizing,
    )
    from .surfaces import bake, bake_steps, wrap, wrap_steps, wrapped
    from .takes import sample_frames, track, track_steps

__all__ = [
    "BakeSettings",
    "Camera",
    "ColouredScan",
    "Entry",
    "FaceModel",
    "FacewrightError",
    "FileError",
    "Fit",
    "FitError",
    "FitSettings",
    "Frames",
    "Head",
    "InputError",
    "LearnSettings",
    "Learned",
    "MaskSettings",
    "Match",
    "Measurement",
    "Mending",
    "Mesh",
    "Motion",
    "MotionLibrary",
    "PhotoFit",
    "PhotoSettings",
    "Population",
    "Pose",
    "Progress",
    "Recognition",
    "Recognizer",
    "Repair",
    "RepairSettings",
    "Scan",
    "Size",
    "SizeSettings",
    "SizeSystem",
    "Sizing",
    "Sources",
    "Take",
    "Textures",
    "TrackSettings",
    "averaged",
    "bake",
    "bake_steps",
    "expressions",
    "finish",
    "fit",
    "fit_photo",
    "fit_photo_steps",
    "fit_steps",
    "frames_in",
    "import_model",
    "import_model_steps",
    "learn",
    "learn_steps",
    "learning_report",
    "library_head",
    "measure",
    "measurements",
    "mixed",
    "model_for",
    "model_for_steps",
    "model_head",
    "morphed",
    "motion_library",
    "motion_library_steps",
    "photo_report",
    "played",
    "population",
    "population_steps",
    "product_presets",
    "read_coloured_scan",
    "read_expressions",
    "read_image_points",
    "read_landmarks",
    "read_livelink",
    "read_measurements",
    "read_model",
    "read_scan",
    "read_sizes",
    "read_table",
    "read_take",
    "registered",
    "remask",
    "remask_steps",
    "repair",
    "repair_steps",
    "retimed",
    "sample_frames",
    "sample_population",
    "sample_population_steps",
    "sample_scan",
    "size",
    "size_for",
    "size_steps",
    "sizing_report",
    "take_report",
    "track",
    "track_steps",
    "wrap",
    "wrap_steps",
    "wrapped",
    "write_expressions",
    "write_image_points",
    "write_landmarks",
    "write_livelink",
    "write_measurements",
    "write_meshes",
    "write_model",
    "write_quality_plot",
    "write_repaired",
    "write_repaired_steps",
    "write_sizing",
    "write_sizing_steps",
    "write_take",
    "write_textures",
]


@cache
def _homes() -> dict[str, str]:
    """The module of each name, by the imports above."""
    block = next(node for node in ast.parse(Path(__file__).read_bytes()).body if isinstance(node, ast.If))
    imports = (node for node in block.body if isinstance(node, ast.ImportFrom))
    return {alias.name: f"{'.' * node.level}{node.module}" for node in imports for alias in node.names}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # else any misspelt name would pass

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals().setdefault(name, getattr(importlib.import_module(_homes()[name], __name__), name))
