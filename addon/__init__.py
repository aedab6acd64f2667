"""The Blender front end. Enabling it imports no mathematics: operators import what they need when they run."""

import bpy

from . import fit, jobs, panel, pose, sample, settings, viewing

_CLASSES = [cls for module in (settings, jobs, fit, sample, pose, viewing, panel) for cls in module.CLASSES]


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
