"""The quality presets of a fit. Imports no mathematics, so that a front end can list them at start-up."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

DEFAULT_QUALITY = "standard"


@cache
def quality_presets() -> dict[str, dict[str, Any]]:
    """Name -> its `description`, and its `settings` as arguments of `FitSettings`."""
    return json.loads((Path(__file__).resolve().parents[2] / "presets" / "quality.json").read_bytes())["presets"]
