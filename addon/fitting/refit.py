"""Refit."""

from typing import Any

from ...core.errors import InputError
from ..choices import OWN_KIND
from ..jobs import Job, JobOperator
from ..library import split_name
from ..record import read_record
from ..scene import Reference, object_mode
from ..settings import quality_property, take_from_panel, unit_property
from .fit import fit_job
from .fitted_record import fitted_on_scan, scan_and_head
from .landmark_names import MAIN
from .landmark_record import FEWEST, moved, read_points, write_points


class FACEWRIGHT_OT_refit(JobOperator):
    """Fit the scan's head again, to the points as they are now. Your sculpting, keys, materials and animation stay"""

    bl_idname = "facewright.refit"
    bl_label = "Refit"

    quality: quality_property("SKIP_SAVE")  # type: ignore[valid-type]
    unit: unit_property("SKIP_SAVE")  # type: ignore[valid-type]

    @classmethod
    def obstacle(cls, context: Any) -> str:
        fitted = scan_and_head(context)[1]
        return super().obstacle(context) or ("" if fitted else "Refit needs a scan and its head. Press Fit Face first.")

    def invoke(self, context: Any, event: Any) -> set[Any]:
        take_from_panel(self, context.scene.facewright, ("quality", "unit"))
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        from .refitting import refit, shapes_before

        scan, head = scan_and_head(context)
        shapes_before(head)  # refuse a spoiled head before the work
        points = read_points(scan)
        if 0 < len(points.places) < FEWEST:
            points = points.filled(fitted_on_scan(head), MAIN)
        model, kind = split_name(read_record(head).model)
        context.view_layer.update()
        to_world, references = scan.matrix_world.copy(), (Reference(scan), Reference(head))
        placed = moved(to_world, points.decisive())
        steps = fit_job(context, self.quality, self.unit, "", model, kind or OWN_KIND, source=scan, placed=placed).steps

        def write(context: Any, fit: Any) -> str:
            scan, head = (reference.find(context) for reference in references)
            if not (scan and head):
                raise InputError("The scan or its head was deleted during the fit. Undo that, and refit.")
            with object_mode(context):
                stored = read_points(scan)
                refit(head, fit, scan, to_world)
                if stored.automatic and not scan.library:
                    write_points(scan, stored.filled(fitted_on_scan(head), stored.automatic))
            context.view_layer.update()
            return ". ".join(fit.summary())

        return Job(steps, write)


CLASSES = (FACEWRIGHT_OT_refit,)
