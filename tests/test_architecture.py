"""Imports run one way: front ends → sizing → synthesis → learning, motion → fitting → models → geometry."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SOURCES = [
    ROOT / "__init__.py",
    *sorted(path for top in ("addon", "cli", "core") for path in (ROOT / top).rglob("*.py")),
]

# A part may import itself and the parts of lower rank. Formats rank above every algorithm, so none can open a file.
RANKS = {
    "core.geometry": 1,
    "core.models": 2,
    "core.fitting": 3,
    "core.motion": 4,
    "core.texturing": 4,
    "core.learning": 4,
    "core.synthesis": 5,
    "core.sizing": 6,
    "core.formats": 7,
    "core.api": 8,
    "addon": 9,
    "cli": 9,
    "": 10,
}
SHARED = {"core", "core.arrays", "core.errors", "core.progress"}
BLENDER = {"bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "gpu_extras", "blf", "addon_utils"}


def part_of(module):
    return ".".join(module[:2] if module[:1] == ["core"] else module[:1])


def imports(source, package):
    """Yield (is relative, dotted name as a list) for every import, those inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ((node.level > 0, [*base, alias.name]) for alias in node.names)


def violations(path, source):
    *package, name = Path(path).with_suffix("").parts
    part = part_of(package if name == "__init__" else [*package, name])
    if part not in RANKS.keys() | SHARED:
        return [f"{part} has no rank in this test"]
    allowed = sys.stdlib_module_names | {"numpy", "scipy"}
    allowed |= {"addon": BLENDER, "core.formats": {"trimesh", "h5py", "PIL"}, "cli": {"distributed"}}.get(part, set())
    found = []
    for relative, module in imports(source, package):
        target = part_of(module)
        if not relative:
            # In Blender the package has another name, so it cannot import itself absolutely.
            good = module[0] in allowed
        else:
            good = target == part or target in SHARED or RANKS.get(target, 99) < RANKS.get(part, 0)
        if not good:
            found.append(f"{part or 'the root'} must not import {'.'.join(module)}{'' if relative else ' absolutely'}")
    return found


@pytest.mark.parametrize("path", [path.relative_to(ROOT).as_posix() for path in SOURCES])
def test_imports_run_one_way(path):
    assert violations(path, (ROOT / path).read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("path", "source"),
    [
        ("core/geometry/a.py", "from ..models.linear import LinearSpace"),
        ("core/fitting/a.py", "from .. import formats"),
        ("core/fitting/__init__.py", "def f():\n    from ..formats.scans import read_scan"),
        ("core/motion/a.py", "from ..sizing import b"),
        ("core/errors.py", "from .geometry import scan"),
        ("core/formats/a.py", "from ...cli import main"),
        ("core/models/a.py", "import trimesh"),
        ("core/unranked/a.py", ""),
        ("cli/a.py", "import bpy"),
        ("cli/a.py", "from .. import addon"),
        ("addon/a.py", "from facewright.core import errors"),
        ("addon/a.py", "import core.errors"),
        ("addon/a.py", "from ..tools import demo"),
    ],
)
def test_a_wrong_import_is_noticed(path, source):
    assert len(violations(path, source)) == 1


def test_the_root_imports_nothing_until_blender_registers_it():
    body = ast.parse((ROOT / "__init__.py").read_text(encoding="utf-8")).body
    assert not [node for node in body if isinstance(node, ast.Import | ast.ImportFrom)]
