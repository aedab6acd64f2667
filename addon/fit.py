"""Fit Face."""

from typing import Any

import bpy

from ..core.formats.quality import quality_presets
from ..core.progress import Progress, Work
from .jobs import Job, JobOperator
from .scene import SCAN_TYPES, Reference, add_as_active
from .settings import AUTOMATIC, landmarks_property, quality_property, unit_property


class FACEWRIGHT_OT_fit(JobOperator):
    """Add a head with the 52 ARKit shape keys that matches the active scan. The scan is not changed"""

    bl_idname = "facewright.fit"
    bl_label = "Fit Face"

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
        for name in ("quality", "unit", "landmarks"):
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(context.scene.facewright, name))
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        return fit_job(context, self.quality, self.unit, self.landmarks)


def fit_job(context: Any, quality: str, unit: str, landmarks: str) -> Job:
    from ..core.formats.landmarks import read_landmarks
    from .scans import scan_of, transformed

    source = context.active_object
    reference, name = Reference(source), f"Head of {source.name}"
    local = read_landmarks(bpy.path.abspath(landmarks)) if landmarks else None
    scan = scan_of(context, source)
    points = local and {label: transformed(source.matrix_world, point) for label, point in local.items()}

    def steps() -> Work[Any]:
        yield Progress(0, "Starting")
        from ..core import api

        settings = api.FitSettings(unit=None if unit == AUTOMATIC else unit, **quality_presets()[quality]["settings"])
        return (yield from api.fit_steps(scan, settings, landmarks=points))

    def write(context: Any, fit: Any) -> str:
        from .heads import new_fitted_object

        found = reference.find(context)
        add_as_active(context, new_fitted_object(name, fit, found), beside=found)
        return ". ".join(fit.summary())

    return Job(steps(), write)


CLASSES = (FACEWRIGHT_OT_fit,)
