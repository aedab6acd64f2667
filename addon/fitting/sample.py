"""Add Sample Scan."""

from __future__ import annotations

from typing import Any

import bpy

from ...core.errors import FacewrightError
from .. import jobs
from ..placing import add_at_life_size
from ..threads import load_scipy

NAME = "Simulated Scan"


class FACEWRIGHT_OT_add_sample_scan(bpy.types.Operator):
    """Add a simulated face scan at life size, to try Fit Face on"""

    bl_idname = "facewright.add_sample_scan"
    bl_label = "Add Sample Scan"
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Any) -> set[Any]:
        load_scipy()
        from ...core import api
        from ..meshes import TO_BLENDER, new_mesh

        try:
            scan = api.sample_scan()
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        jobs.state.error = ""  # it was about some other object
        obj = bpy.data.objects.new(NAME, new_mesh(NAME, TO_BLENDER(scan.points), scan.triangles))
        add_at_life_size(context, obj)
        return {"FINISHED"}


CLASSES = (FACEWRIGHT_OT_add_sample_scan,)
