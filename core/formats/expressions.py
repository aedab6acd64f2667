"""Named expressions: the presets, and a user's own. Imports no mathematics, so that a panel can list them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..synthesis.expressions import Presets, Weights, sided
from .atomic import write_atomically
from .documents import number_in, read_document
from .reading import PathLike, excerpt

VERSION = 1
_FORMAT = "facewright-user-expressions"


@cache
def expression_presets() -> Presets:
    stored = json.loads((Path(__file__).resolve().parents[2] / "presets" / "expressions.json").read_bytes())
    return Presets(
        {name: sided(weights) for name, weights in stored["units"].items()},
        {name: emotion["units"] for name, emotion in stored["emotions"].items()},
        {name: emotion.get("sometimes", {}) for name, emotion in stored["emotions"].items()},
        {name: sided(weights) for name, weights in stored["visemes"].items()},
    )


def read_expressions(path: PathLike) -> dict[str, Weights]:
    return read_document(path, _FORMAT, VERSION, "a file of expressions", _parse)


def write_expressions(path: PathLike, expressions: Mapping[str, Weights]) -> None:
    stored = {name: {k: round(w, 4) for k, w in sided(weights).items() if w} for name, weights in expressions.items()}
    write_atomically(
        path, json.dumps({"format": _FORMAT, "version": VERSION, "expressions": stored}, indent=1).encode()
    )


def _parse(stored: dict[str, Any]) -> dict[str, Weights]:
    expressions: dict[str, Weights] = {
        name: sided({key: number_in(weight, f"{excerpt(key)} of {excerpt(name)}") for key, weight in weights.items()})
        for name, weights in stored["expressions"].items()
    }
    if not all(abs(weight) <= 10 for weights in expressions.values() for weight in weights.values()):
        raise InputError("Its weights must be numbers from -10 to 10. Correct them.")
    return expressions
