"""Install a built zip into a clean Blender profile that has no other scipy, and fit a scan there."""

from __future__ import annotations

import argparse
import importlib.metadata
import platform
import sys
import tempfile
from pathlib import Path

from . import versions
from .build_extension import zip_path
from .commands import CACHE, create_venv, pip, run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("zip", nargs="?", type=Path, help="default: this platform's zip in dist/")
    parser.add_argument("--bpy", help="Blender's version; default: that of the installed bpy")
    arguments = parser.parse_args()
    archive = (arguments.zip or zip_path(_this_platform())).resolve()
    if not archive.is_file():
        sys.exit(f"There is no {archive}. Run 'make extension' first.")
    python = _bare_blender(arguments.bpy or importlib.metadata.version("bpy"))
    with tempfile.TemporaryDirectory() as profile:
        script = Path(__file__).with_name("check_extension_inside.py").resolve()
        run(python, "-I", script, archive, cwd=Path(profile), env={"BLENDER_USER_RESOURCES": profile})


def _this_platform() -> str:
    if sys.platform == "darwin":
        return "macos-arm64" if platform.machine() == "arm64" else "macos-x64"
    return "linux-x64"


def _bare_blender(bpy: str) -> Path:
    """A Python with only what Blender itself has. It is kept, since it takes a gigabyte."""
    folder = CACHE / f"bare-bpy{bpy}"
    ready = folder / "ready"
    if not ready.exists():
        pip(create_venv(folder), "install", versions.bpy_requirement(bpy), versions.numpy_requirement(bpy))
        ready.touch()
    return folder / "bin" / "python"


if __name__ == "__main__":
    main()
