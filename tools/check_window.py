"""Click through the installed extension in a real window: `blender --enable-event-simulate --python THIS_FILE`.

Start Blender with its default layout and without the splash screen. It quits with status 0 if all is well.
"""

from __future__ import annotations

import importlib
import math
import os
import sys
import traceback
from collections.abc import Iterator
from typing import Any

import bpy
from mathutils import Vector

Steps = Iterator[None]  # each `yield` lets Blender handle events and draw
CONTEXT: Any = bpy.context
OPS: Any = bpy.ops
WINDOW = CONTEXT.window_manager.windows[0]
PACKAGE = next(name for name in CONTEXT.preferences.addons.keys() if name.endswith("facewright"))  # noqa: SIM118


def module(name: str) -> Any:
    return importlib.import_module(f"{PACKAGE}.addon.{name}")


def viewport() -> Any:
    return next(area for area in WINDOW.screen.areas if area.type == "VIEW_3D")


def region(kind: str) -> Any:
    return next(region for region in viewport().regions if region.type == kind)


def in_viewport() -> Any:
    return CONTEXT.temp_override(window=WINDOW, area=viewport(), region=region("WINDOW"))


def send(kind: str, value: str, pixel: Any) -> Steps:
    WINDOW.event_simulate(type=kind, value=value, x=round(pixel[0]), y=round(pixel[1]))
    yield


def press(key: str, pixel: Any, move: bool = True) -> Steps:
    for _ in range(2 * move):
        yield from send("MOUSEMOVE", "NOTHING", pixel)
    yield from send(key, "PRESS", pixel)
    yield from send(key, "RELEASE", pixel)


def fit_button() -> tuple[float, float]:
    sidebar = region("UI")
    return sidebar.x + sidebar.width / 2, sidebar.y + sidebar.height - 55 * CONTEXT.preferences.system.ui_scale


def pixel_of(obj: Any, place: Any) -> Vector:
    main = region("WINDOW")
    return module("overlay").pixel_of(main, obj.matrix_world @ Vector(place)) + Vector((main.x, main.y))


def job_ended() -> Steps:
    while module("jobs").state.job:
        yield
    yield from (None, None)


def open_tab() -> Steps:
    viewport().spaces.active.show_region_ui = True
    yield from (None, None, None)  # a tab can be chosen only once the sidebar has been drawn
    region("UI").active_panel_category = "Facewright"
    region("UI").tag_redraw()
    yield from (None, None)


def check_warming() -> Steps:
    assert "scipy" not in sys.modules, "Enabling imported scipy"
    yield from open_tab()
    while bpy.app.timers.is_registered(module("warming")._step):
        yield
    assert f"{PACKAGE}.core.api.sizes" in sys.modules, "The panel did not load the mathematics"


def check_fit() -> Steps:
    with in_viewport():
        OPS.facewright.add_sample_scan()
    objects, state = len(bpy.data.objects), module("jobs").state
    yield from press("LEFTMOUSE", fit_button())
    assert state.job, "Fit Face did not start"
    yield from press("ESC", fit_button(), move=False)
    yield from job_ended()
    assert len(bpy.data.objects) == objects, "Esc left an object"
    yield from press("LEFTMOUSE", fit_button())
    assert state.job, "The button stayed disabled under the pointer"
    yield from job_ended()
    assert module("record").is_head(CONTEXT.view_layer.objects.active), state.error


def check_picker() -> Steps:
    head, stored = CONTEXT.view_layer.objects.active, module("fitting.landmark_record")
    scan, truth = module("record").read_fit(head).scan, dict(module("fitting.fitted_record").fitted_on_scan(head))
    bpy.data.objects.remove(head)
    CONTEXT.view_layer.objects.active = scan
    first, _, third, fourth = module("fitting.landmark_names").MAIN[:4]
    aside = pixel_of(scan, truth[fourth]) + Vector((0, -30))
    for ending in ("ESC", "RET"):
        with in_viewport():
            OPS.facewright.pick_landmarks("INVOKE_DEFAULT")
        yield from press("LEFTMOUSE", pixel_of(scan, truth[first]))
        yield from press("LEFTMOUSE", aside)
        yield from press("BACK_SPACE", aside)
        yield from press("S", aside)
        yield from press("LEFTMOUSE", pixel_of(scan, truth[third]))
        yield from press("LEFTMOUSE", aside)
        yield from send("LEFTMOUSE", "PRESS", aside)
        yield from send("MOUSEMOVE", "NOTHING", pixel_of(scan, truth[fourth]))
        yield from send("LEFTMOUSE", "RELEASE", pixel_of(scan, truth[fourth]))
        yield from press(ending, aside)
        places = stored.read_points(scan).places
        assert places.keys() == (set() if ending == "ESC" else {first, third, fourth}), (ending, places)
    assert all(math.dist(place, truth[name]) < 0.003 for name, place in places.items()), "A click missed its place"
    stored.write_points(scan, stored.Points())


def check_interruptions() -> Steps:
    yield from press("LEFTMOUSE", fit_button())
    assert module("jobs").state.job
    OPS.preferences.addon_disable(module=PACKAGE)
    yield from (None, None)
    OPS.preferences.addon_enable(module=PACKAGE)
    yield from open_tab()
    with in_viewport():
        OPS.facewright.make_sizes("INVOKE_DEFAULT")
    yield from (None, None)
    assert module("jobs").state.job
    OPS.wm.read_homefile(use_empty=True, load_ui=False)
    yield from (None, None)
    assert not module("jobs").state.job, "A job outlived its file"
    assert not bpy.data.objects


def play(steps: Steps) -> None:
    def tick() -> float:
        try:
            next(steps)
        except StopIteration:
            print("The window's checks passed", flush=True)
            os._exit(0)
        except Exception:
            traceback.print_exc()
            os._exit(1)
        return 0.1

    bpy.app.timers.register(tick, first_interval=0.5, persistent=True)


if __name__ == "__main__":
    play(step for check in (check_warming, check_fit, check_picker, check_interruptions) for step in check())
