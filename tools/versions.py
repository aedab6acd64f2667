"""The versions that Blender has or that the extension brings, so that tests run on what users run."""

from __future__ import annotations

import sys

# By Python version. Later releases for 3.11 refuse the numpy 1.24 of Blender 4.2.
BUNDLED_SCIPY = {"3.11": "1.15.3", "3.13": "1.17.1"}
BUNDLED_TRIMESH = "5.2.5"
TORCH = "2.13.0"


def bpy_requirement(bpy: str) -> str:
    """The latest patch of a version such as 4.5, or exactly a version such as 4.5.3."""
    return f"bpy=={bpy}.*" if bpy.count(".") < 2 else f"bpy=={bpy}"


def numpy_requirement(bpy: str) -> str:
    """The numpy inside that Blender. Left alone, pip would pick a newer one."""
    release = tuple(int(part) for part in bpy.split(".")[:2])
    if release < (4, 4):
        return "numpy==1.24.*"
    return "numpy==1.26.*" if release < (5, 1) else "numpy==2.3.*"


def scipy_requirement() -> str:
    return f"scipy=={BUNDLED_SCIPY[f'{sys.version_info.major}.{sys.version_info.minor}']}"
