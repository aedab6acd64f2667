"""The Blender front end. Enabling it imports no mathematics: operators import what they need when they run."""

import bpy

from . import (
    add_head,
    add_model,
    animate,
    export,
    express_panel,
    express_settings,
    fit,
    jobs,
    keeping,
    learn,
    model_panel,
    morph,
    panel,
    pose,
    previews,
    recognize,
    remix,
    remove_model,
    sample,
    settings,
    sliders,
    track,
    viewing,
)

_OPERATORS = (jobs, fit, track, export, sample, pose, viewing, add_model, remove_model, learn, add_head, sliders)
_EXPRESS = (express_settings, previews, animate, keeping, morph, remix, recognize)
_MODULES = (settings, *_OPERATORS, *_EXPRESS, panel, express_panel, model_panel)
_REGISTERING = (settings, express_settings, sliders, previews, remix, jobs)
_CLASSES = [cls for module in _MODULES for cls in module.CLASSES]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for module in _REGISTERING:
        module.register()


def unregister() -> None:
    for module in reversed(_REGISTERING):
        module.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
