"""The sidebar's Head panel."""

from __future__ import annotations

from typing import Any

from ..core.errors import FacewrightError
from . import library, sliders
from .record import is_head, read_record
from .widgets import SidebarPanel, paragraph


class FACEWRIGHT_PT_head(SidebarPanel):
    bl_label = "Head"
    bl_order = 1  # below the jobs

    @classmethod
    def poll(cls, context: Any) -> bool:
        return is_head(context.active_object)

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        try:
            record = read_record(context.active_object)
        except FacewrightError as error:
            paragraph(layout, context, str(error), "ERROR")
            return
        if record.model != library.BUILTIN:
            paragraph(layout, context, f"Model: {record.model}")
        if latest := record.take or record.fit:
            paragraph(layout, context, latest.summary)
        if record.fit and not record.take:
            row = layout.row(align=True)
            row.operator("facewright.neutral")
            row.operator("facewright.match_scan")
        if record.shaping:
            _identity_sliders(layout, context, len(record.identity))
        layout.operator("facewright.export", text="Export...", icon="EXPORT")


def _identity_sliders(layout: Any, context: Any, components: int) -> None:
    head = context.active_object
    obstacle = sliders.obstacle(head)
    row = layout.row(align=True)
    row.operator("facewright.randomize", icon="FILE_REFRESH")
    row.operator("facewright.reset_identity")
    grid = layout.grid_flow(columns=2, even_columns=True, align=True)
    grid.enabled = not obstacle
    for index in range(min(components, sliders.COUNT)):
        grid.prop(head, "facewright_identity", index=index, text=str(index + 1), slider=True)
    # Last, so that a slider stays under the pointer when this appears.
    if message := obstacle or sliders.errors.get(head.session_uid):
        paragraph(layout, context, message, "INFO" if obstacle else "ERROR")


CLASSES = (FACEWRIGHT_PT_head,)
