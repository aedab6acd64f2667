"""Operators that set all of a head's keys at once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import bpy

from ..core.errors import FacewrightError
from .previews import reset
from .record import RESIDUAL_KEY, read_fit, read_record


class HeadOperator(bpy.types.Operator):
    """Works on the active head."""

    bl_options = {"REGISTER", "UNDO"}
    needs_fit = False

    @classmethod
    def poll(cls, context: Any) -> bool:
        try:
            (read_fit if cls.needs_fit else read_record)(context.active_object)
        except FacewrightError as error:
            cls.poll_message_set(str(error))
            return False
        return True


class FACEWRIGHT_OT_neutral(HeadOperator):
    """Set every shape key to 0, which shows the person's neutral face"""

    bl_idname = "facewright.neutral"
    bl_label = "Neutral"

    def execute(self, context: Any) -> set[Any]:
        _set_keys(context.active_object, {})
        return {"FINISHED"}


class FACEWRIGHT_OT_match_scan(HeadOperator):
    """Set every shape key back to its fitted value, which gives the expression of the scan"""

    bl_idname = "facewright.match_scan"
    bl_label = "Match Scan"
    needs_fit = True

    def execute(self, context: Any) -> set[Any]:
        _set_keys(context.active_object, read_fit(context.active_object).weights | {RESIDUAL_KEY: 1.0})
        return {"FINISHED"}


def _set_keys(head: Any, values: Mapping[str, float]) -> None:
    reset(head)
    for key in head.data.shape_keys.key_blocks[1:] if head.data.shape_keys else ():
        key.value = values.get(key.name, 0.0)


CLASSES = (FACEWRIGHT_OT_neutral, FACEWRIGHT_OT_match_scan)
