"""Running other programs from the build and check scripts."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / ".cache"


def run(*command: str | Path, cwd: Path | None = None, env: Mapping[str, str] | None = None) -> None:
    """Run a command, and end this script if it fails. It sees no PYTHONPATH, which could hide a missing package."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | dict(env or {})
    sys.stdout.flush()
    status = subprocess.run(command, cwd=cwd, env=environment, check=False).returncode
    if status:
        sys.exit(f"Failed with status {status}: {shlex.join(map(str, command))}")


def pip(python: str | Path, *arguments: str | Path) -> None:
    run(python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments)


def create_venv(folder: Path) -> Path:
    """Make an empty environment on this Python, and return its interpreter."""
    run(sys.executable, "-m", "venv", "--clear", folder)
    return folder / "bin" / "python"
