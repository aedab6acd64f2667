"""The system libraries that the bpy wheel loads on Linux."""

from __future__ import annotations

import ctypes.util
import os
import shutil
import subprocess
import sys

# Each library, with the Debian packages that bring it.
_TO_IMPORT = {
    "GL": "libgl1",
    "X11": "libx11-6",
    "Xext": "libxext6",
    "Xfixes": "libxfixes3",
    "Xi": "libxi6",
    "Xrender": "libxrender1",
    "xkbcommon": "libxkbcommon0",
    "SM": "libsm6",
    "ICE": "libice6",
    "Xxf86vm": "libxxf86vm1",
    "gomp": "libgomp1",
    "Xt": "libxt6",
}
_TO_RENDER = {"EGL": "libegl1", "EGL_mesa": "libegl-mesa0 libgl1-mesa-dri"}


def install() -> None:
    """Install what is missing with apt if that is possible, and otherwise say what to install."""
    if sys.platform != "linux":
        return
    if (packages := _missing(_TO_IMPORT | _TO_RENDER)) and shutil.which("apt-get"):
        _apt_install(packages)
    advice = "On Debian or Ubuntu run: sudo apt-get install {}\nElsewhere install their equivalents."
    if _missing(_TO_IMPORT):
        sys.exit("Blender needs system libraries that are missing. " + advice.format(_missing(_TO_IMPORT | _TO_RENDER)))
    if packages := _missing(_TO_RENDER):  # a graphics driver may do instead
        print("Blender may be unable to render without a display. " + advice.format(packages), file=sys.stderr)


def _missing(libraries: dict[str, str]) -> str:
    return " ".join(packages for name, packages in libraries.items() if not ctypes.util.find_library(name))


def _apt_install(packages: str) -> None:
    apt = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    if os.geteuid() != 0:
        if not shutil.which("sudo"):
            return
        apt = ["sudo", "--non-interactive", *apt]
    print(f"Installing system libraries for Blender: {packages}", flush=True)
    subprocess.run([*apt, "update"], check=False)
    subprocess.run([*apt, "install", "--yes", "--no-install-recommends", *packages.split()], check=False)
