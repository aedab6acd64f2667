"""Install one part of the development environment into the venv that runs this. The Makefile calls it."""

from __future__ import annotations

import argparse
import sys
import sysconfig
import tomllib
from pathlib import Path

from . import system_libraries, versions
from .commands import ROOT, pip

_LAUNCHER = """#!/bin/sh
exec "$(dirname "$0")/python" -P -c '
import sys
from facewright.cli import main
sys.argv[0] = "facewright"
sys.exit(main())' "$@"
"""


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bpy", required=True, help="Blender's version, such as 4.5")
    parser.add_argument("part", choices=["core", "bpy", *project["optional-dependencies"]])
    arguments = parser.parse_args()
    if sys.prefix == sys.base_prefix:
        parser.error("run this with the Python of a virtual environment, or use make")

    parts = {"core": project["dependencies"], "bpy": [versions.bpy_requirement(arguments.bpy)]}
    parts |= project["optional-dependencies"]
    parts["train"].append(f"torch=={versions.TORCH}")
    if arguments.part == "bpy":
        system_libraries.install()
    # Every install repeats these, so that no extra replaces them.
    as_in_blender = versions.numpy_requirement(arguments.bpy), versions.scipy_requirement()
    pip(sys.executable, "install", *as_in_blender, *parts[arguments.part])
    if arguments.part == "core":
        _link_checkout(Path(sys.prefix))


def _link_checkout(venv: Path) -> None:
    """Make the checkout importable as facewright. Unlike an editable install, a link is something mypy can follow."""
    link = venv / "checkout" / "facewright"
    link.parent.mkdir(exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(ROOT)
    Path(sysconfig.get_path("purelib"), "facewright.pth").write_text(f"{link.parent}\n", encoding="utf-8")
    launcher = venv / "bin" / "facewright"
    launcher.write_text(_LAUNCHER, encoding="utf-8")
    launcher.chmod(0o755)


if __name__ == "__main__":
    main()
