"""What the Express operators share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ...core.errors import FacewrightError, InputError
from ...core.progress import Progress, Work
from .. import sliders
from ..actions import key_curves
from ..jobs import Job, JobOperator
from ..record import read_record
from ..scene import Reference, make_active
from ..settings import take_from_panel


def head_obstacle(obj: Any, animated: bool = False) -> str:
    try:
        read_record(obj)
    except FacewrightError as error:
        return str(error)
    if obj.mode != "OBJECT":
        return "Return to Object Mode."
    return "This head has no take. Track or animate it." if animated and not key_curves(obj) else ""


class ExpressOperator(JobOperator):
    """Works on the active head. A subclass provides `apply`, or `prepare` if it has long work."""

    needs_head, needs_take = True, False

    if TYPE_CHECKING:  # Blender makes attributes of what `__annotations__` lists

        def __getattr__(self, name: str) -> Any: ...

    @classmethod
    def obstacle(cls, context: Any) -> str:
        unfit = head_obstacle(context.active_object, cls.needs_take) if cls.needs_head else ""
        return super().obstacle(context) or unfit

    def invoke(self, context: Any, event: Any) -> set[Any]:
        self.read_panel(context)
        return super().invoke(context, event)

    def read_panel(self, context: Any) -> None:
        panel = context.scene.facewright_express
        take_from_panel(self, panel, type(self).__annotations__.keys() & type(panel).__annotations__.keys())

    def prepare(self, context: Any) -> Job:
        return job_on_head(context, _nothing(), lambda context, obj, _: self.apply(context, obj))

    def apply(self, context: Any, obj: Any) -> str:
        """Change the scene only once nothing can fail any more. Returns a line for the status bar."""
        raise NotImplementedError


def job_on_head(context: Any, steps: Work[Any], write: Callable[[Any, Any, Any], str]) -> Job:
    """`write` gets the context, the head that is active now, and the steps' result."""
    reference, name = Reference(context.active_object), context.active_object.name

    def deliver(context: Any, result: Any) -> str:
        if (obj := reference.find(context)) is None:
            raise InputError(f'"{name}" was deleted meanwhile. Select another head.')
        if obj.mode != "OBJECT":
            make_active(context, obj)
        sliders.errors.pop(obj.session_uid, None)
        return write(context, obj, result)

    return Job(steps, deliver)


def _nothing() -> Work[None]:
    yield Progress(1, "Working")
