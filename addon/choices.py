"""The choice of model and method."""

from __future__ import annotations

from typing import Any

import bpy

from ..core.models.kinds import KINDS
from . import library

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


def model_menu_property() -> Any:
    """A view of its owner's `model`. That is stored as text, since a place in the list shifts with the library."""

    def get(owner: Any) -> int:
        return next(number for name, *_, number in _items(owner) if name == owner.model)

    def put(owner: Any, number: int) -> None:
        owner.model = _items(owner)[number][0]

    return bpy.props.EnumProperty(
        name="Model",
        description="The built-in head, or a model of your library",
        items=lambda owner, _: _items(owner),
        get=get,
        set=put,
        options=set(),
    )


def _items(owner: Any) -> list[Any]:
    rows = {library.BUILTIN: ("Comes with Facewright", "NONE")}
    rows |= {e.name: (e.problem or e.summary, "ERROR" if e.problem else "NONE") for e in library.entries()}
    rows.setdefault(owner.model, ("Not in your library", "ERROR"))
    items = [(name, name, about, icon, number) for number, (name, (about, icon)) in enumerate(rows.items())]
    return [_shown.setdefault(item, item) for item in items]
