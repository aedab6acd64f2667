"""The half of check_extension.py that runs in the clean Blender: install the zip, fit the sample, check the head."""

from __future__ import annotations

import importlib.util
import os
import sys
import traceback
from pathlib import Path
from typing import Any

import bpy

_ARKIT_SHAPES = 52


def check(archive: str) -> None:
    for package in ("scipy", "trimesh", "facewright"):
        _require(importlib.util.find_spec(package) is None, f"{package} is importable before the zip is installed")
    operators: Any = bpy.ops  # the stubs cannot know the operators of an extension
    operators.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    _require("bl_ext.user_default.facewright" in sys.modules, "the extension was not enabled")

    _require(operators.facewright.add_sample_scan() == {"FINISHED"}, "Add Sample Scan did not finish")
    before = set(bpy.data.objects)
    _require(operators.facewright.fit() == {"FINISHED"}, "Fit Face did not finish")
    head: Any = bpy.context.active_object
    _require(head is not None and head not in before, "Fit Face did not make a new active object")
    keys = len(head.data.shape_keys.key_blocks) - 1 if head.data.shape_keys else 0
    _require(keys >= _ARKIT_SHAPES, f"the head has {keys} shape keys besides its basis")

    _require("scipy" in sys.modules, "the fit did not use scipy")
    scipy = Path(str(sys.modules["scipy"].__file__)).resolve()
    _require(scipy.is_relative_to(Path(os.environ["BLENDER_USER_RESOURCES"]).resolve()), f"scipy came from {scipy}")
    stl = Path(os.environ["BLENDER_USER_RESOURCES"], "head.stl")
    operators.wm.stl_export(filepath=str(stl), export_selected_objects=True)
    api = importlib.import_module("bl_ext.user_default.facewright.core.api")
    _require(api.read_scan(stl).is_mesh, "the bundled trimesh did not read an STL file")
    _check_library(operators, api)
    print(f"Blender {bpy.app.version_string} installed the zip and fitted a head with {keys} shape keys.")


def _check_library(operators: Any, api: Any) -> None:
    resources = Path(os.environ["BLENDER_USER_RESOURCES"])
    os.environ.pop("FACEWRIGHT_LIBRARY", None)
    api.write_model(resources / "copy.npz", api.model_for(None))
    operators.facewright.add_model(filepath=str(resources / "copy.npz"), name="Copy")
    kept = resources.glob("extensions/.user/user_default/facewright/models/*/model.npz")
    _require(any(kept), "Add Model did not keep the model in the extension's user folder")
    _require(operators.facewright.add_head(model="Copy") == {"FINISHED"}, "Add Head did not finish")


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise RuntimeError(complaint)


if __name__ == "__main__":
    status = 0
    try:
        check(sys.argv[1])
    except Exception:
        traceback.print_exc()
        status = 1
    sys.stdout.flush()
    os._exit(status)  # bpy can crash while the interpreter shuts down, which would hide the result
