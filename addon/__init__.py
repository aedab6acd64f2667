"""The Blender front end. Enabling it imports no mathematics: operators import what they need when they run."""

import bpy

from . import (
    add_head,
    add_model,
    export,
    fit,
    jobs,
    learn,
    model_panel,
    panel,
    pose,
    remove_model,
    sample,
    settings,
    sliders,
    track,
    viewing,
)

_OPERATORS = (jobs, fit, track, export, sample, pose, viewing, add_model, remove_model, learn, add_head, sliders)
_MODULES = (settings, *_OPERATORS, panel, model_panel)
_CLASSES = [cls for module in _MODULES for cls in module.CLASSES]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    settings.register()
    sliders.register()
    jobs.register()


def unregister() -> None:
    jobs.unregister()
    sliders.unregister()
    settings.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
