"""What the operators on a scan's landmarks and on a photograph's points have in common."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import FacewrightError, InputError
from .. import jobs
from ..overlay import Overlay
from ..settings import PROPS
from ..threads import load_scipy
from .boards import Board
from .landmark_names import SETS, by_usual_name, usual_name
from .landmark_record import Points, read_points, write_points

SUFFIXES = ("json", "txt", "csv", "pp", "fcsv", "npy", "pts", "ljson")
open_pickers: list[Any] = []  # at most one


def set_property(*options: Any) -> Any:
    return PROPS.EnumProperty(
        name="Points",
        description="Which points the picker asks for",
        items=[
            ("main", "Main 12", "The corners of eyes and mouth, the nose tip, the middle of the lips and the chin"),
            ("all", "All 68", "The usual 68, with jaw, brows, nose, lids and lips"),
        ],
        options=set(options),
    )


def point_property(description: str) -> Any:
    return PROPS.StringProperty(name="Point", description=description, options={"SKIP_SAVE", "HIDDEN"})


def close_pickers() -> None:
    while open_pickers:
        open_pickers.pop().close()


class PointOperator(bpy.types.Operator):
    """A subclass names its kind of board, and provides `run`. The board's panel shows a failure."""

    bl_options = {"UNDO"}
    board: type[Board]  # no ClassVar: typing would cache it, and bpy would then hang on exit
    changes = True
    needs_points = False

    @classmethod
    def obstacle(cls, context: Any) -> str:
        if jobs.state.job:
            return jobs.BUSY
        try:
            board = cls.board(context)
            if cls.changes:
                board.check_editable()
            if cls.needs_points and not read_points(board.owner).places:
                return f'"{board.owner.name}" has no points. Pick or import some.'
        except FacewrightError as error:
            return str(error)
        return ""

    @classmethod
    def poll(cls, context: Any) -> bool:
        if obstacle := cls.obstacle(context):
            cls.poll_message_set(obstacle)
        return not obstacle

    def run(self, context: Any, board: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> set[Any]:
        return {"FINISHED" if self._attempt(self.run, context) else "CANCELLED"}

    def _attempt(self, part: Any, context: Any) -> bool:
        load_scipy()
        jobs.state.owner, jobs.state.error = self.board, ""
        Overlay.redraw()
        try:
            part(context, self.board(context))
        except FacewrightError as error:
            jobs.state.error = str(error)
            self.report({"ERROR"}, str(error))
            return False
        return True


class Pick(PointOperator):
    """From a button, the guided picker; from a script, it places one point."""

    point: str
    location: Any

    def invoke(self, context: Any, event: Any) -> set[Any]:
        if self.point or not context.area:
            return self.execute(context)
        if not self._attempt(self._open, context):
            return {"CANCELLED"}
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _open(self, context: Any, board: Board) -> None:
        from .guided import GuidedPicker

        close_pickers()
        names = SETS[context.scene.facewright_landmarks.points]
        self._owner, self._picker = board.owner, GuidedPicker(context, board, names)
        open_pickers.append(self._picker)

    def modal(self, context: Any, event: Any) -> set[Any]:
        if self._picker not in open_pickers:
            return {"CANCELLED", "PASS_THROUGH"}
        try:
            outcome = self._picker.handle(context, event)
        except BaseException:
            close_pickers()  # a bug must not leave the head hidden
            raise
        if outcome & {"FINISHED", "CANCELLED"}:
            close_pickers()
        if "FINISHED" in outcome:
            write_points(self._owner, self._picker.points)
        return outcome

    def cancel(self, context: Any) -> None:
        close_pickers()

    def run(self, context: Any, board: Board) -> None:
        from ...core.formats.model import builtin_model

        if self.point not in builtin_model().template.landmarks:
            raise InputError(f"There is no landmark called {self.point!r}. Give a point such as nose_tip.")
        if not (self.properties.is_property_set("location") and all(map(math.isfinite, self.location))):
            raise InputError(f"{self.point} has no place. Give a finite location.")
        write_points(board.owner, read_points(board.owner).placing(usual_name(self.point), self.location))


class Clear(PointOperator):
    point: str

    def run(self, context: Any, board: Board) -> None:
        points = read_points(board.owner) if self.point else Points()  # even damaged points can be cleared
        if self.point and usual_name(self.point) not in points.places:
            raise InputError(f'"{board.owner.name}" has no point called {self.point!r}. Name one that it has.')
        write_points(board.owner, points.without(usual_name(self.point)))


class Swap(PointOperator):
    needs_points = True

    def run(self, context: Any, board: Board) -> None:
        from .landmark_checks import other_side

        points = read_points(board.owner)
        placed = {other_side(name): place for name, place in points.places.items() if name not in points.automatic}
        kept = {name: points.places[name] for name in points.automatic if name not in placed}
        write_points(board.owner, Points(kept | placed, frozenset(kept)))


class Import(PointOperator):
    filepath: str

    def invoke(self, context: Any, event: Any) -> set[Any]:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Any, board: Board) -> None:
        path = bpy.path.abspath(self.filepath)
        points = Points.of(by_usual_name(board.read(context, path)))
        if problem := board.problem(points):
            raise InputError(f"{Path(path).name}: {problem}")
        write_points(board.owner, points)
        self.report({"INFO"}, f"Read {len(points.places)} points")


class Export(PointOperator):
    bl_options = set()
    changes, needs_points = False, True
    filepath: str

    def invoke(self, context: Any, event: Any) -> set[Any]:
        self.filepath = self.filepath or f"{bpy.path.clean_name(self.board(context).owner.name)}.json"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def run(self, context: Any, board: Board) -> None:
        path = bpy.path.abspath(self.filepath)
        board.write(context, path, read_points(board.owner).places)
        self.report({"INFO"}, f"Wrote {path}")
