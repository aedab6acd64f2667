"""The Blender front end. Enabling it imports no mathematics: operators import what they need when they run."""

import bpy

from . import head_panel, jobs, pose, previews, settings, sliders, timers, viewing, widgets
from .exporting import export
from .expressing import animate, express_panel, express_settings, keeping, morph, recognize, remix
from .fitting import fit, fit_panel, landmark_panel, landmarks, photo, photo_points, refit, sample
from .modelling import add_head, add_model, learn, model_panel, remove_model
from .sizing import measure, measurement_editing, remask, size, size_panel, size_results, size_settings
from .surfaces import bake, surface_panel, surface_settings, wrap
from .tracking import track, track_panel

_OPERATORS = (jobs, fit, track, export, sample, pose, viewing, add_model, remove_model, learn, add_head, sliders)
_EXPRESS = (express_settings, previews, animate, keeping, morph, remix, recognize)
_SIZE = (size_settings, measurement_editing, measure, size, remask, size_results)
_SURFACES = (surface_settings, wrap, bake, surface_panel)
_POINTS = (landmarks, refit, photo, photo_points, landmark_panel)
_PANELS = (widgets, fit_panel, track_panel, express_panel, size_panel, head_panel, model_panel)
_MODULES = (settings, *_OPERATORS, *_EXPRESS, *_SIZE, *_PANELS, *_POINTS, *_SURFACES)
_REGISTERING = (
    settings,
    landmarks,
    photo,
    express_settings,
    size_settings,
    surface_settings,
    sliders,
    previews,
    remix,
    export,
    measure,
    jobs,
)
CLASSES = [cls for module in _MODULES for cls in module.CLASSES]


def register() -> None:
    for cls in CLASSES:
        bpy.utils.register_class(cls)
    for module in _REGISTERING:
        module.register()


def unregister() -> None:
    timers.cancel_all()
    for module in reversed(_REGISTERING):
        module.unregister()
    for cls in reversed(CLASSES):
        bpy.utils.unregister_class(cls)
