"""The choice of model and method, and menus whose entries change with the user's library."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import bpy

from ..core.models.kinds import KINDS
from . import library

Rows = dict[str, tuple[str, str, str]]  # of a menu: what is stored -> its text, tooltip and icon
OWN_KIND = "own"
KIND_ITEMS = [(kind, kind.replace("-", " ").title().replace("Pca", "PCA"), about) for kind, about in KINDS.items()]
_shown: dict[tuple[Any, ...], tuple[Any, ...]] = {}  # Blender does not keep the strings of a dynamic enum alive


def method_property(*options: Any) -> Any:
    return bpy.props.EnumProperty(
        name="Method",
        description="The kind of shape space. Another than the model's own is learned on first use",
        items=[(OWN_KIND, "Model's Own", "The kind that the model was made as"), *KIND_ITEMS],
        default=OWN_KIND,
        options=set(options),
    )


def kind_of(method: str) -> str | None:
    return None if method == OWN_KIND else method


def menu_property(field: str, name: str, description: str, rows: Callable[[], Rows]) -> Any:
    """A view of its owner's `field`. That is stored as text, since a place in the list shifts with the library."""

    def items(owner: Any) -> list[Any]:
        listed = rows()
        listed.setdefault(chosen := getattr(owner, field), (chosen, "Not in your library", "ERROR"))
        found = [(key, *row, number) for number, (key, row) in enumerate(listed.items())]
        return [_shown.setdefault(item, item) for item in found]

    def get(owner: Any) -> int:
        return next(number for key, *_, number in items(owner) if key == getattr(owner, field))

    def put(owner: Any, number: int) -> None:
        setattr(owner, field, items(owner)[number][0])

    return bpy.props.EnumProperty(
        name=name, description=description, items=lambda owner, _: items(owner), get=get, set=put, options=set()
    )


def model_menu_property() -> Any:
    return menu_property("model", "Model", "The built-in head, or a model of your library", _models)


def _models() -> Rows:
    rows = {library.BUILTIN: (library.BUILTIN, "Comes with Facewright", "NONE")}
    return rows | {
        e.name: (e.name, e.problem or e.summary, "ERROR" if e.problem else "NONE") for e in library.entries()
    }
