"""The Landmarks and Photograph panels, under Fit."""

from __future__ import annotations

from typing import Any

from ...core.errors import FacewrightError
from .. import jobs, library
from ..widgets import SidebarPanel, job_button, paragraph, settings_column
from .boards import Board, ScanBoard
from .landmark_record import PROPERTY, Points, read_points
from .landmarks import FACEWRIGHT_OT_pick_landmarks
from .photo import FACEWRIGHT_OT_fit_photo, summary_of
from .photo_points import FACEWRIGHT_OT_pick_photo_points
from .point_operators import open_pickers
from .refit import FACEWRIGHT_OT_refit


class FACEWRIGHT_PT_landmarks(SidebarPanel):
    bl_label = "Landmarks"
    bl_parent_id = "FACEWRIGHT_PT_fit_more"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        board = _pick_button(layout, context, FACEWRIGHT_OT_pick_landmarks)
        if not isinstance(board, ScanBoard):
            return
        if board.head:  # above all text, so that it stays under the pointer when a click on it ends the picking
            job_button(layout, context, FACEWRIGHT_OT_refit, "FILE_REFRESH", height=1)
            layout.operator("facewright.landmarks_from_fit", icon="USER")
        _points_section(layout, context, board, "landmarks")
        column = settings_column(layout)
        column.prop(context.scene.facewright_landmarks, "points")
        column.prop(board.owner, "facewright_ignore", icon="GROUP_VERTEX", placeholder="Nothing")
        column.prop(context.scene.facewright_landmarks, "show")
        if context.scene.facewright.landmarks and PROPERTY in board.owner:
            paragraph(layout, context, "Fit Face uses the file under Settings in place of these points.", "INFO")


class FACEWRIGHT_PT_photo(SidebarPanel):
    bl_label = "Photograph"
    bl_parent_id = "FACEWRIGHT_PT_fit_more"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings = context.scene.facewright_photo
        layout.template_ID(settings, "image", open="image.open")
        if not (board := _pick_button(layout, context, FACEWRIGHT_OT_pick_photo_points)):
            return
        _points_section(layout, context, board, "photo_points")
        column = settings_column(layout)
        column.prop(context.scene.facewright_landmarks, "points")
        column.prop(context.scene.facewright, "model_menu")
        row = column.row(heading="Lens", align=True)
        row.prop(settings, "use_lens", text="")
        lens = row.row()
        lens.active = settings.use_lens
        lens.prop(settings, "focal_length", text="")
        column.prop(settings, "shift")
        column.prop(settings, "scene_camera")
        few = len(_shown(board)[0].places) < board.fewest
        objection = "Pick or import five or more points." if few else library.obstacle(context.scene.facewright.model)
        job_button(layout, context, FACEWRIGHT_OT_fit_photo, "OUTLINER_OB_CAMERA", objection, height=1)
        if summary := summary_of(context.active_object):
            paragraph(layout, context, summary)
            layout.operator("facewright.neutral")


def _pick_button(layout: Any, context: Any, pick: Any) -> Board | None:
    """Returns what the points lie on, if there is such a thing."""
    layout.operator(
        pick.bl_idname, icon="EYEDROPPER", depress=any(isinstance(p.board, pick.board) for p in open_pickers)
    )
    if (obstacle := pick.obstacle(context)) and obstacle != jobs.BUSY:  # the job's own bar says that
        paragraph(layout, context, obstacle, "INFO")
    try:
        return pick.board(context)
    except FacewrightError:
        return None


def _points_section(layout: Any, context: Any, board: Board, noun: str) -> None:
    row = layout.row(align=True)
    for verb in ("import", "export", "clear"):
        row.operator(f"facewright.{verb}_{noun}", text=verb.title())
    points, problem = _shown(board)
    paragraph(layout, context, _count(board, points))
    failure = jobs.state.error if jobs.state.owner is type(board) else ""
    for message in filter(None, (failure, problem)):
        box = layout.box()
        box.alert = True
        paragraph(box, context, message, "ERROR")
    # Three points on a scan are their own mirror image, so only the user can tell that these are swapped.
    if "swapped" in problem or len(points.places) == 3:
        layout.operator(f"facewright.swap_{noun}", icon="ARROW_LEFTRIGHT")


def _shown(board: Board) -> tuple[Points, str]:
    """The points, as an open picker has them, and what is wrong with them."""
    try:
        points = next((p.points for p in open_pickers if p.board.owner == board.owner), None) or read_points(
            board.owner
        )
    except FacewrightError as error:
        return Points(), str(error)
    return points, board.problem(points) if len(points.places) >= board.fewest else ""


def _count(board: Board, points: Points) -> str:
    count, automatic = len(points.places), len(points.automatic)
    line = f"{board.owner.name}: {count or 'no'} point{'s' * (count != 1)}"
    if automatic:
        return f"{line}, {automatic} of them from the fit"
    return f"{line}. A fit needs {board.fewest}." if 0 < count < board.fewest else line


CLASSES = (FACEWRIGHT_PT_landmarks, FACEWRIGHT_PT_photo)
