"""Fit Face."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import bpy

from ...core.errors import FitError
from ...core.formats.quality import quality_presets
from ...core.progress import Progress, Work
from ..choices import OWN_KIND, kind_of, method_property
from ..jobs import Job, JobOperator
from ..library import BUILTIN
from ..scene import SCAN_TYPES, Reference, add_as_active
from ..settings import AUTOMATIC, landmarks_property, model_property, quality_property, take_from_panel, unit_property
from .landmark_record import placed_points

_PICK = "To place them, open Fit, More, Landmarks and press Pick Points."
_CORRECT = "The scan's points are under Fit, More, Landmarks."


class FACEWRIGHT_OT_fit(JobOperator):
    """Add a head with the 52 ARKit shape keys that matches the active scan. The scan is not changed"""

    bl_idname = "facewright.fit"
    bl_label = "Fit Face"

    model: model_property()  # type: ignore[valid-type]
    method: method_property("SKIP_SAVE")  # type: ignore[valid-type]
    quality: quality_property("SKIP_SAVE")  # type: ignore[valid-type]
    unit: unit_property("SKIP_SAVE")  # type: ignore[valid-type]
    landmarks: landmarks_property("SKIP_SAVE")  # type: ignore[valid-type]

    @classmethod
    def obstacle(cls, context: Any) -> str:
        scan = context.active_object
        if busy := super().obstacle(context):
            return busy
        if scan is None:
            return "Select a face scan, or add the sample."
        if scan.type not in SCAN_TYPES:
            return f'"{scan.name}" is not a mesh or a point cloud. Select a face scan.'
        return ""

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright, ("model", "method", "quality", "unit", "landmarks"))
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        return fit_job(context, self.quality, self.unit, self.landmarks, self.model, self.method)


def fit_job(
    context: Any,
    quality: str,
    unit: str,
    landmarks: str,
    model: str = "",
    method: str = OWN_KIND,
    *,
    source: Any = None,
    placed: Mapping[str, Any] | None = None,
) -> Job:
    """Of `source`, or the active object. A file of landmarks goes before `placed`, and that before the scan's own."""
    from ...core.formats.landmarks import read_landmarks
    from ..scans import local_scan_of, scan_to_fit, transformed

    source = source or context.active_object
    reference, name = Reference(source), f"Head of {source.name}"
    scan, to_world = scan_to_fit(context, source), source.matrix_world.copy()
    if landmarks:
        local = read_landmarks(bpy.path.abspath(landmarks), local_scan_of(context, source))
        points: Any = {label: transformed(to_world, point) for label, point in local.items()}
    else:
        points = placed or placed_points(source, world=True)

    def steps() -> Work[Any]:
        yield Progress(0, "Starting")
        from ...core import api
        from ..models import with_model
        from .refitting import remembering_steps

        settings = api.FitSettings(unit=None if unit == AUTOMATIC else unit, **quality_presets()[quality]["settings"])
        fitting = partial(api.fit_steps, scan, settings, landmarks=points)
        try:
            fit = yield from with_model(model or BUILTIN, kind_of(method), lambda found: fitting(model=found))
        except FitError as error:
            if landmarks:
                raise
            raise FitError(f"{error} {_CORRECT if points else _PICK}") from error
        return (yield from remembering_steps(fit))

    def write(context: Any, fit: Any) -> str:
        from ..heads import new_fitted_object
        from .refitting import remember

        found = reference.find(context)
        head = new_fitted_object(name, fit, found)
        add_as_active(context, head, beside=found)
        if found:
            remember(head, fit, found, to_world)
        return ". ".join(fit.summary())

    return Job(steps(), write)


CLASSES = (FACEWRIGHT_OT_fit,)
