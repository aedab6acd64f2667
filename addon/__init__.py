"""The Blender front end. Enabling it imports no mathematics: operators import what they need when they run."""

import bpy

from . import export, fit, jobs, panel, pose, sample, settings, track, viewing

_MODULES = (settings, jobs, fit, track, export, sample, pose, viewing, panel)
_CLASSES = [cls for module in _MODULES for cls in module.CLASSES]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    settings.register()
    jobs.register()


def unregister() -> None:
    jobs.unregister()
    settings.unregister()
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
