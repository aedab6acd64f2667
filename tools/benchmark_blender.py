"""Time enabling the add-on, the steps of its jobs, and one move of each Express slider: `make benchmark`."""

from __future__ import annotations

import compileall
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import bpy

import facewright
from tools.held_window import HOLDING, longest_holds

MOVES = 60
ENABLING, MOVING = 100, 15  # ms allowed


def main(folder: Path) -> bool:
    operators: Any = bpy.ops
    operators.wm.read_homefile(use_empty=True, use_factory_startup=True)
    for part in ("addon", "core"):  # as Blender leaves them when it installs the add-on
        compileall.compile_dir(Path(facewright.__file__).with_name(part), quiet=1)
    modules, start = set(sys.modules), time.perf_counter()
    facewright.register()
    enabling = 1000 * (time.perf_counter() - start)
    heavy = sorted({"numpy", "scipy"} & (sys.modules.keys() - modules))
    print(f"Blender {bpy.app.version_string}")
    print(f"Enabling: {enabling:.0f} ms (target {ENABLING}), importing {', '.join(heavy) or 'no mathematics'}")

    held = longest_holds(folder)

    operators.wm.read_homefile(use_empty=True, use_factory_startup=True)
    operators.facewright.add_sample_scan()
    operators.facewright.fit()
    head: Any = bpy.context.active_object
    sliders = head.facewright_express
    operators.facewright.morph(start="current", end_expression="surprise")
    medians = [
        _timed("Morph slider", head, lambda share: setattr(sliders, "morph", share)),
        _timed("Preview slider", head, lambda share: setattr(sliders, "happiness", share)),
    ]
    operators.facewright.new_motion(expression="happiness", seed=1)
    medians += [
        _timed("Library slider", head, lambda share: setattr(sliders, "components", (4 * share - 2, 0, 0))),
        _timed("Preview slider, animated head", head, lambda share: setattr(sliders, "fear", share)),
    ]
    return enabling < ENABLING and not heavy and max(medians) < MOVING and held < HOLDING


def _timed(label: str, head: Any, move: Callable[[float], None]) -> float:
    times, shapes = [], set()
    for step in range(MOVES):
        start = time.perf_counter()
        move((step + 1) / MOVES)
        mesh = head.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        times.append(1000 * (time.perf_counter() - start))
        shapes.add(sum(mesh.vertices[index].co.length for index in range(0, len(mesh.vertices), 50)))
    if len(shapes) < MOVES / 2:
        raise RuntimeError(f"{label} did not move the face.")
    print(f"{label}: median {median(times):.1f} ms (target {MOVING}), slowest {max(times):.1f} ms, of {MOVES} moves")
    return median(times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["FACEWRIGHT_LIBRARY"] = folder  # the user's own takes would change the figures
        os.environ["FACEWRIGHT_CACHE"] = str(Path(folder, "cache"))
        met = main(Path(folder))
    print("All targets are met" if met else "A target is missed", flush=True)
    os._exit(not met)  # bpy can hang as Python shuts down
