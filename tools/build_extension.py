"""Build the extension's zips into dist/, one for each platform, with Blender's own tool."""

from __future__ import annotations

import argparse
import importlib.metadata
import json
import re
import shutil
import sys
import tempfile
import tomllib
from pathlib import Path

from .commands import CACHE, ROOT, pip, run
from .versions import BUNDLED_SCIPY, BUNDLED_TRIMESH

_MANIFEST = ROOT / "blender_manifest.toml"
_CONTENTS = ("__init__.py", "LICENSE", "addon", "core", "presets")
# The oldest systems that Blender 4.2 runs on, or that scipy has wheels for.
WHEEL_TAGS = {
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux2014_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64",),
    "macos-x64": ("macosx_11_0_x86_64",),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", action="append", choices=WHEEL_TAGS, help="build only this one; may be repeated")
    for platform in parser.parse_args().platform or WHEEL_TAGS:
        build(platform)


def zip_path(platform: str) -> Path:
    manifest = tomllib.loads(_MANIFEST.read_text(encoding="utf-8"))
    return ROOT / "dist" / f"{manifest['id']}-{manifest['version']}-{platform.replace('-', '_')}.zip"


def build(platform: str) -> None:
    tool, output = _blender_ext(), zip_path(platform)
    output.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        _stage(Path(folder), platform)
        run(sys.executable, tool, "build", "--source-dir", folder, "--output-filepath", output)
    run(sys.executable, tool, "validate", output)


def _stage(folder: Path, platform: str) -> None:
    """Copy what ships, so that nothing else in the checkout can slip into a zip."""
    for name in _CONTENTS:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        else:
            shutil.copy(ROOT / name, folder)
    (folder / "wheels").mkdir()
    wheels = [_wheel("scipy", version, platform, python) for python, version in BUNDLED_SCIPY.items()]
    wheels.append(_wheel("trimesh", BUNDLED_TRIMESH, platform, min(BUNDLED_SCIPY)))  # pure Python: one serves both
    for wheel in wheels:
        shutil.copy(wheel, folder / "wheels")
    keys = f"platforms = {json.dumps([platform])}\nwheels = {json.dumps([f'./wheels/{w.name}' for w in wheels])}"
    manifest = re.sub(r"(?m)^platforms = \[[^]]*\]", keys, _MANIFEST.read_text(encoding="utf-8"))
    (folder / _MANIFEST.name).write_text(manifest, encoding="utf-8")


def _wheel(name: str, version: str, platform: str, python: str) -> Path:
    folder = CACHE / "wheels" / f"{name}-{version}-python{python}-{platform}"
    if not any(folder.glob("*.whl")):
        target = [f"--python-version={python}", *(f"--platform={tag}" for tag in WHEEL_TAGS[platform])]
        pip(sys.executable, "download", "--no-deps", "--only-binary=:all:", *target, "-d", folder, f"{name}=={version}")
    (wheel,) = folder.glob("*.whl")
    return wheel


def _blender_ext() -> Path:
    try:
        files = importlib.metadata.files("bpy") or []
    except importlib.metadata.PackageNotFoundError:
        files = []
    for file in files:
        if file.name == "blender_ext.py":
            return Path(file.locate())
    sys.exit("Blender's build tool comes with the bpy package, which is missing here. Run 'make extension'.")


if __name__ == "__main__":
    main()
