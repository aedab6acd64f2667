"""Long operators: one job at a time, stepped from a timer so that the window stays alive."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpy

from ..core.errors import FacewrightError
from ..core.progress import Progress, Work

BUSY = "Wait for the running job, or cancel it with Esc."
_SLICE = 0.05  # seconds of work between two turns of the window
_NO_MEMORY = "There is not enough memory. Close other programs, or crop or decimate the scan."


@dataclass(eq=False)
class Job:
    """Undo frees Blender's data while a job runs, so a job holds none of it: see `scene.Reference`."""

    steps: Work[Any]  # must not change the scene, so that cancelling leaves nothing
    write: Callable[[Any, Any], str]  # (context, the steps' result) -> a line for the status bar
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


@dataclass
class _State:
    """Kept out of the .blend and of undo, which must not bring back a job or an error."""

    job: Job | None = None
    timer: Any = None
    error: str = ""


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
    _redraw_sidebars()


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
        if event.type == "ESC" and event.value == "PRESS":
            stop()
            self.report({"INFO"}, f"{self.bl_label} was cancelled")
            return {"CANCELLED"}
        return self._guarded(self._tick, context) if event.type == "TIMER" else {"PASS_THROUGH"}

    def cancel(self, context: Any) -> None:
        if state.job is self._job:
            stop()

    def _run_through(self, context: Any) -> set[Any]:
        self._job = self.prepare(context)
        start(self._job)
        self._job.advance(float("inf"))
        return self._finish(context)

    def _run_modally(self, context: Any) -> set[Any]:
        self._job = self.prepare(context)
        start(self._job)
        state.timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        _redraw_sidebars()
        return {"RUNNING_MODAL"}

    def _tick(self, context: Any) -> set[Any]:
        self._job.advance(_SLICE)
        _redraw_sidebars()
        # Changing the mode or the selection in the middle of a drag or a brush stroke is not safe.
        dragging = any("BLOCKING" in operator.bl_options for operator in context.window.modal_operators)
        return self._finish(context) if self._job.done and not dragging else {"PASS_THROUGH"}

    def _finish(self, context: Any) -> set[Any]:
        self.report({"INFO"}, self._job.write(context, self._job.result))
        stop()
        return {"FINISHED"}

    def _guarded(self, part: Callable[[Any], set[Any]], context: Any) -> set[Any]:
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


class FACEWRIGHT_OT_cancel(bpy.types.Operator):
    """Stop the running job and leave the scene as it is"""

    bl_idname = "facewright.cancel"
    bl_label = "Cancel"
    bl_options = {"INTERNAL"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        return state.job is not None

    def execute(self, context: Any) -> set[Any]:
        stop()
        return {"FINISHED"}


def _redraw_sidebars() -> None:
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


CLASSES = (FACEWRIGHT_OT_cancel,)


def register() -> None:
    bpy.app.handlers.load_pre.append(_forget)


def unregister() -> None:
    bpy.app.handlers.load_pre.remove(_forget)
    _forget()
