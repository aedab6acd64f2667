"""Long operators: one job at a time, stepped from a timer so that the window stays alive."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..core.errors import FacewrightError
from ..core.progress import Progress, TimeLeft, Work
from .threads import load_scipy

BUSY = "Wait for the running job."
_SLICE = 0.05  # seconds of work between two turns of the window
_NO_MEMORY = "There is not enough memory. Close other programs, or crop or decimate the scan."


@dataclass
class Early:
    """Lets a job end early with what it has done. The work asks `enough` only once it has something to keep."""

    possible: bool = False
    wanted: bool = False

    def enough(self) -> bool:
        self.possible = True
        return self.wanted


@dataclass(eq=False)
class Job:
    """Undo frees Blender's data while a job runs, so a job holds none of it: see `scene.Reference`."""

    steps: Work[Any]  # must not change the scene, so that cancelling leaves nothing
    write: Callable[[Any, Any], str]  # (context, the steps' result) -> a line for the status bar
    early: Early = field(default_factory=Early)
    reads_scene: bool = False  # in its steps
    paused: bool = False  # until the user has chosen between keeping, discarding and going on
    clock: TimeLeft = field(default_factory=TimeLeft)
    time_left: str = ""
    progress: Progress = Progress(0, "Starting")  # noqa: RUF009
    done: bool = False
    result: Any = None

    def advance(self, seconds: float) -> None:
        """Take one step, and more while this time lasts."""
        deadline = time.perf_counter() + seconds
        while not self.done:
            try:
                self.progress = next(self.steps)
            except StopIteration as stop:
                self.done, self.result = True, stop.value
            if time.perf_counter() >= deadline:
                break
        self.time_left = self.clock.update(self.progress.fraction)


@dataclass
class _State:
    """Kept out of the .blend and of undo, which must not bring back a job or an error."""

    job: Job | None = None
    timer: Any = None
    error: str = ""
    owner: type | None = None  # the operator whose panel shows the job and the error


state = _State()


def start(job: Job) -> None:
    if state.job:
        raise FacewrightError(BUSY)
    state.job, state.error = job, ""


def stop() -> None:
    """End the running job, if there is one."""
    if state.timer:
        bpy.context.window_manager.event_timer_remove(state.timer)  # type: ignore[union-attr]
    if state.job:
        state.job.steps.close()
    state.job = state.timer = None
    redraw_sidebars()


def interrupt() -> None:
    """Cancel the running job, or pause it if it has something to keep."""
    if state.job and state.job.early.possible:
        state.job.paused = True
        redraw_sidebars()
    else:
        stop()


def draw_choice(layout: Any) -> None:
    """What to do with a paused job."""
    layout.operator(FACEWRIGHT_OT_resume.bl_idname, text="Keep What Is Done", icon="CHECKMARK").keep = True
    layout.operator(FACEWRIGHT_OT_resume.bl_idname, text="Continue", icon="PLAY").keep = False
    layout.operator(FACEWRIGHT_OT_cancel.bl_idname, text="Discard", icon="TRASH").discard = True


class JobOperator(bpy.types.Operator):
    """Modal from a button; from a script it finishes before it returns. A subclass provides `prepare`."""

    bl_options = {"UNDO"}  # without REGISTER: the redo panel would run the job again with the window frozen
    _job: Job

    @classmethod
    def obstacle(cls, context: Any) -> str:
        """Why the operator cannot run now, or nothing."""
        return BUSY if state.job else ""

    def prepare(self, context: Any) -> Job:
        """Read the scene."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: Any) -> bool:
        if obstacle := cls.obstacle(context):
            cls.poll_message_set(obstacle)
        return not obstacle

    def execute(self, context: Any) -> set[Any]:
        return self._guarded(self._run_through, context)

    def invoke(self, context: Any, event: Any) -> set[Any]:
        return self._guarded(self._run_modally, context)

    def modal(self, context: Any, event: Any) -> set[Any]:
        if state.job is not self._job:
            return {"CANCELLED", "PASS_THROUGH"}
        if self._job.paused:
            return {"PASS_THROUGH"}
        if event.type == "ESC" and event.value == "PRESS":
            return self._escape(context)
        return self._guarded(self._tick, context) if event.type == "TIMER" else {"PASS_THROUGH"}

    def cancel(self, context: Any) -> None:
        if state.job is self._job:
            stop()

    def _escape(self, context: Any) -> set[Any]:
        interrupt()
        if not state.job:
            self.report({"INFO"}, f"{self.bl_label} was cancelled")
            return {"CANCELLED"}
        # The panel offers the same, but may be out of sight.
        context.window_manager.popup_menu(lambda menu, _: draw_choice(menu.layout), title=f"{self.bl_label} is paused")
        return {"RUNNING_MODAL"}

    def _run_through(self, context: Any) -> set[Any]:
        load_scipy()
        self._job = self.prepare(context)
        start(self._job)
        self._job.advance(float("inf"))
        return self._finish(context)

    def _run_modally(self, context: Any) -> set[Any]:
        load_scipy()
        self._job = self.prepare(context)
        start(self._job)
        state.timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        redraw_sidebars()
        return {"RUNNING_MODAL"}

    def _tick(self, context: Any) -> set[Any]:
        # Changing the mode, the time or the selection in the middle of a drag or a brush stroke is not safe.
        dragging = any("BLOCKING" in operator.bl_options for operator in context.window.modal_operators)
        if not (dragging and self._job.reads_scene):
            self._job.advance(_SLICE)
        redraw_sidebars()
        return self._finish(context) if self._job.done and not dragging else {"PASS_THROUGH"}

    def _finish(self, context: Any) -> set[Any]:
        self.report({"INFO"}, self._job.write(context, self._job.result))
        stop()
        return {"FINISHED"}

    def _guarded(self, part: Callable[[Any], set[Any]], context: Any) -> set[Any]:
        state.owner = type(self)
        try:
            return part(context)
        except (FacewrightError, MemoryError) as error:
            stop()
            state.error = _NO_MEMORY if isinstance(error, MemoryError) else str(error)
            self.report({"ERROR"}, state.error)
            return {"CANCELLED"}
        except BaseException:
            stop()  # a bug must not block every later job
            raise


class _JobControl(bpy.types.Operator):
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        cls.poll_message_set("No job is running.")
        return state.job is not None


class FACEWRIGHT_OT_cancel(_JobControl):
    """Stop the running job and leave the scene as it is"""

    bl_idname = "facewright.cancel"
    bl_label = "Cancel"

    discard: bpy.props.BoolProperty(  # type: ignore[valid-type]
        description="Do not offer to keep what is done", options={"SKIP_SAVE"}
    )

    def execute(self, context: Any) -> set[Any]:
        (stop if self.discard else interrupt)()
        return {"FINISHED"}


class FACEWRIGHT_OT_resume(_JobControl):
    """Go on with the paused job"""

    bl_idname = "facewright.resume"
    bl_label = "Resume"

    keep: bpy.props.BoolProperty(description="End with what is done", options={"SKIP_SAVE"})  # type: ignore[valid-type]

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return "End the take with the frames that are tracked" if properties.keep else "Go on to the last frame"

    def execute(self, context: Any) -> set[Any]:
        if job := state.job:
            job.early.wanted, job.paused, job.clock = self.keep, False, TimeLeft()
        return {"FINISHED"}


def redraw_sidebars() -> None:
    """Not the viewports themselves, where a large scan is slow to draw."""
    for window in bpy.context.window_manager.windows:  # type: ignore[union-attr]
        for area in window.screen.areas:
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()


@bpy.app.handlers.persistent
def _forget(*_: Any) -> None:
    if state.job:
        stop()
    state.error = ""


CLASSES = (FACEWRIGHT_OT_cancel, FACEWRIGHT_OT_resume)


def register() -> None:
    bpy.app.handlers.load_pre.append(_forget)


def unregister() -> None:
    bpy.app.handlers.load_pre.remove(_forget)
    _forget()
