"""The sidebar's Express panel."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.errors import FacewrightError
from .. import expressions, previews, sliders
from ..actions import key_curves
from ..record import read_note, read_record
from ..timers import later
from ..widgets import MorePanel, SidebarPanel, job_button, paragraph, settings_column
from . import motions
from .animate import FACEWRIGHT_OT_add_motion, FACEWRIGHT_OT_animate, FACEWRIGHT_OT_new_motion
from .express import head_obstacle
from .express_settings import ENDS
from .morph import FACEWRIGHT_OT_bake_morph, FACEWRIGHT_OT_morph
from .recognize import FACEWRIGHT_OT_recognize
from .remix import FACEWRIGHT_OT_average, FACEWRIGHT_OT_import_take, FACEWRIGHT_OT_retime, FACEWRIGHT_OT_transfer

_LEAST_SHOWN = 0.005  # likelihood


class FACEWRIGHT_PT_express(SidebarPanel):
    bl_label = "Express"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, row = context.scene.facewright_express, layout.row(align=True)
        row.prop(settings, "expression_menu", text="")
        row.prop(settings, "strength")
        job_button(layout, context, FACEWRIGHT_OT_animate, "PLAY")


class FACEWRIGHT_PT_express_more(MorePanel):
    bl_parent_id = "FACEWRIGHT_PT_express"


class _Part(SidebarPanel):
    bl_parent_id = "FACEWRIGHT_PT_express_more"
    bl_options = {"DEFAULT_CLOSED"}


class _HeadPart(_Part):
    @classmethod
    def poll(cls, context: Any) -> bool:
        return not head_obstacle(context.active_object)


class FACEWRIGHT_PT_expressions(_HeadPart):
    bl_label = "Pose"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        _slider_grid(layout, context, previews.EMOTIONS, columns=1)
        try:
            _own_sliders(layout.column(align=True), context)
        except FacewrightError as error:
            paragraph(layout, context, str(error), "ERROR")
        header, body = layout.panel("facewright_visemes", default_closed=True)
        header.label(text="Visemes")
        if body:
            _slider_grid(body, context, previews.VISEMES, columns=2)
        row = layout.row(align=True)
        row.operator("facewright.save_expression", text="Save...", icon="ADD")
        row.operator("facewright.bake_key", text="Shape Key...", icon="SHAPEKEY_DATA")
        if key_curves(context.active_object):
            paragraph(layout, context, "This head is animated, so a pose lasts until the frame changes.", "INFO")


def _slider_grid(layout: Any, context: Any, names: Iterable[str], columns: int) -> None:
    grid = layout.grid_flow(row_major=True, columns=columns, even_columns=True, align=True)
    for name in names:
        grid.prop(context.active_object.facewright_express, name)


def _own_sliders(layout: Any, context: Any) -> None:
    for name in expressions.own():
        if previews.has_slider(name):
            row = layout.row(align=True)
            row.prop(context.active_object.facewright_express, previews.slider_of(name), text=name, translate=False)
            row.operator("facewright.remove_expression", text="", icon="X").name = name
        else:
            later(previews.add_own_sliders)


class FACEWRIGHT_PT_morph(_HeadPart):
    bl_label = "Morph"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, obj = context.scene.facewright_express, context.active_object
        objections = [_morph_end(settings_column(layout).column(align=True), settings, end) for end in ENDS]
        job_button(layout, context, FACEWRIGHT_OT_morph, "ARROW_LEFTRIGHT", objections[0] or objections[1], height=1)
        if morph := read_record(obj).morph:
            layout.prop(obj.facewright_express, "morph")
            paragraph(layout, context, morph.summary)
            row = layout.row(align=True)
            row.prop(settings, "frames")
            row.prop(settings, "easing", text="")
            job_button(layout, context, FACEWRIGHT_OT_bake_morph, "KEYINGSET", height=1)


def _morph_end(layout: Any, settings: Any, end: str) -> str:
    """Returns what is still to be chosen."""
    layout.prop(settings, end)
    kind = getattr(settings, end)
    if kind == "current":
        return ""
    field = {"expression": "menu", "file": "filepath"}.get(kind, "object")
    layout.prop(settings, f"{end}_{field}", text=" ")
    if kind in ("take", "file"):
        layout.prop(settings, f"{end}_frame")
    wanted = {"take": "animated head", "file": "take file"}.get(kind, kind)
    return "" if getattr(settings, f"{end}_{field}") else f"Choose the {wanted} of the {end}."


class FACEWRIGHT_PT_motions(_Part):
    bl_label = "Motion Library"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings, obj = context.scene.facewright_express, context.active_object
        counts, obstacle = motions.labels(), head_obstacle(obj)
        count = counts.get(settings.expression)
        source = f"{count} of your takes." if count else "generated, not performed by people."
        paragraph(layout, context, f"{settings.expression.capitalize()}: {source}")
        layout.prop(settings, "new_face")
        objection = "" if settings.new_face else obstacle
        mean = {"Mean": {"seed": 0}}
        job_button(layout, context, FACEWRIGHT_OT_new_motion, "FILE_REFRESH", objection, height=1, others=mean)
        if obstacle:
            return
        _component_sliders(layout, context, counts)
        layout.separator()
        column = settings_column(layout)
        column.prop(settings, "person")
        column.prop(settings, "label", placeholder="Such as happiness")
        unnamed = "" if settings.person and settings.label else "Name the person and the label."
        job_button(layout, context, FACEWRIGHT_OT_add_motion, "ADD", unnamed, height=1)
        if any(counts.values()):
            layout.operator("wm.path_open", text="Open Folder", icon="FILE_FOLDER").filepath = str(motions.folder())


def _component_sliders(layout: Any, context: Any, counts: dict[str, int]) -> None:
    obj = context.active_object
    recipe = read_note(obj.data.shape_keys)
    if "components" not in recipe:
        return
    takes, column = counts.get(recipe["label"]), layout.column(align=True)
    for index in range(min(takes - 1, previews.COMPONENTS) if takes else previews.COMPONENTS):
        column.prop(obj.facewright_express, "components", index=index, text=f"Component {index + 1}", slider=True)
    paragraph(layout, context, f"Playing {recipe['label']}, seed {recipe['seed']}")
    if takes == 1:
        paragraph(layout, context, "One take cannot vary. Add more of this label.", "INFO")
    if error := sliders.errors.get(obj.session_uid):
        paragraph(layout, context, error, "ERROR")


class FACEWRIGHT_PT_takes(_Part):
    bl_label = "Takes"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings = context.scene.facewright_express
        job_button(layout, context, FACEWRIGHT_OT_import_take, "IMPORT", text="Import Live Link or Take...", height=1)
        if head_obstacle(context.active_object):
            return
        unchosen = "" if settings.source else "Choose the head to copy from."
        for names, operator, icon, objection in (
            (("source", "strength", "head_motion"), FACEWRIGHT_OT_transfer, "PASTEDOWN", unchosen),
            (("like", "duration"), FACEWRIGHT_OT_retime, "TIME", ""),
            ((), FACEWRIGHT_OT_average, "COMMUNITY", ""),
        ):
            layout.separator()
            column = settings_column(layout)
            for name in names:
                column.prop(settings, name)
            job_button(layout, context, operator, icon, objection, height=1)


class FACEWRIGHT_PT_recognize(_HeadPart):
    bl_label = "Recognize"

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        if key_curves(context.active_object):
            layout.prop(context.scene.facewright_express, "markers")
            pose = {"Pose": {"pose": True}}
            job_button(layout, context, FACEWRIGHT_OT_recognize, "VIEWZOOM", text="Take", height=1, others=pose)
        else:
            job_button(layout, context, FACEWRIGHT_OT_recognize, "VIEWZOOM", text="Recognize Pose", height=1)
        if found := read_record(context.active_object).recognition:
            paragraph(layout, context, f"{found.subject}:")
            column = layout.column(align=True)
            for label, share in zip(found.labels, found.likelihoods, strict=True):
                if share >= _LEAST_SHOWN:
                    column.progress(factor=share, text=f"{label.capitalize()} {share:.0%}", translate=False)


CLASSES = (
    FACEWRIGHT_PT_express,
    FACEWRIGHT_PT_express_more,
    FACEWRIGHT_PT_expressions,
    FACEWRIGHT_PT_morph,
    FACEWRIGHT_PT_motions,
    FACEWRIGHT_PT_takes,
    FACEWRIGHT_PT_recognize,
)
