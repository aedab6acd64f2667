"""The pip package and the extension describe the same tree."""

import tomllib
from pathlib import Path

from tools.build_extension import WHEEL_TAGS

ROOT = Path(__file__).resolve().parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
MANIFEST = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))


def test_every_folder_of_source_is_in_the_wheel():
    folders = {path.parent.relative_to(ROOT) for top in ("addon", "cli", "core") for path in (ROOT / top).rglob("*.py")}
    packages = {".".join(["facewright", *folder.parts]) for folder in folders}
    assert packages <= set(PYPROJECT["tool"]["setuptools"]["packages"])


def test_both_have_one_version_and_licence():
    assert MANIFEST["version"] == PYPROJECT["project"]["version"]
    assert MANIFEST["license"] == [f"SPDX:{PYPROJECT['project']['license']}"]


def test_every_declared_platform_is_built():
    assert set(MANIFEST["platforms"]) == set(WHEEL_TAGS)
