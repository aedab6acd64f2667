"""Install with pip from a built wheel and from the last commit, and run the command outside the checkout."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .commands import ROOT, create_venv, pip, run

_NO_BPY = "import importlib.util, sys; sys.exit(importlib.util.find_spec('bpy') and 'bpy was installed too')"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _check(str(_build_wheel(folder)), folder / "from-wheel")
        _check(f"git+{ROOT.as_uri()}", folder / "from-git")


def _build_wheel(folder: Path) -> Path:
    """Build from a copy, because setuptools would pack whatever an earlier build left in build/."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "source" / name)
    pip(sys.executable, "wheel", "--no-deps", "--wheel-dir", folder, folder / "source")
    (wheel,) = folder.glob("*.whl")
    return wheel


def _check(requirement: str, folder: Path) -> None:
    python = create_venv(folder / "venv")
    pip(python, "install", requirement)
    run(python, "-c", _NO_BPY, cwd=folder)
    command, demo = python.with_name("facewright"), folder / "demo"
    run(command, "demo", "-o", demo, cwd=folder)
    run(command, "fit", demo / "scan.ply", "-o", demo / "again.obj", cwd=folder)
    if not (demo / "again.obj").is_file() or b"\nf " not in (demo / "again.obj").read_bytes():
        sys.exit(f"Installed from {requirement}, 'facewright fit' succeeded but wrote no mesh.")
    print(f"The command works when installed from {requirement}.")


if __name__ == "__main__":
    main()
