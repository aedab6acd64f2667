"""The live sliders of the Express panel. Those of poses only set key values, and need no model."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import bpy

from ..core.errors import FacewrightError
from ..core.formats.expressions import expression_presets
from ..core.models.arkit import ARKIT_NAMES
from ..core.synthesis.expressions import mixed
from . import expressions
from .jobs import redraw_sidebars
from .record import read_note, read_record
from .settings import PROPS
from .sliders import noting_errors
from .threads import load_scipy

COMPONENTS = 3
_PRESETS = expression_presets().expressions
EMOTIONS = [name for name in expression_presets().emotions if _PRESETS[name]]  # neutral needs no slider
VISEMES = list(expression_presets().visemes)
_own: set[str] = set()  # the user's expressions that have a slider


def slider_of(expression: str) -> str:
    """The name of its property. A user's text may hold anything, so it is no part of that."""
    return expression if expression in _PRESETS else f"own_{hashlib.sha256(expression.encode()).hexdigest()[:12]}"


def has_slider(expression: str) -> bool:
    return expression in _PRESETS or expression in _own


def add_own_sliders() -> None:
    """Not done on enabling the add-on, since reading the file imports numpy."""
    for name in expressions.known().keys() - _PRESETS.keys() - _own:
        setattr(FacewrightSliders, slider_of(name), _amount_property(name, "your expression"))
        _own.add(name)
    redraw_sidebars()


def shown_values(obj: Any) -> dict[str, float]:
    """Those of the shape keys that are not muted."""
    blocks = obj.data.shape_keys.key_blocks if obj.data.shape_keys else ()
    return {key.name: key.value for key in blocks if not key.mute}


def shown_weights(obj: Any) -> dict[str, float]:
    return {name: value for name, value in shown_values(obj).items() if name in ARKIT_NAMES}


def reset(obj: Any) -> None:
    """Return the expression sliders to 0, and leave the face as it is."""
    for name in (*EMOTIONS, *VISEMES, *_own):
        obj.facewright_express.property_unset(slider_of(name))


def set_pose(obj: Any, values: Mapping[str, float]) -> None:
    """A pose that does not come from the expression sliders."""
    reset(obj)
    _show(obj, values)


def show_morph(obj: Any) -> None:
    if morph := read_record(obj).morph:
        share, names = obj.facewright_express.morph, morph.start.keys() | morph.end.keys()
        set_pose(obj, {n: (1 - share) * morph.start.get(n, 0) + share * morph.end.get(n, 0) for n in names})


def _show(obj: Any, values: Mapping[str, float]) -> None:
    """The residual and the correctives belong to other poses, and go to 0. Keys that the artist added stay."""
    ours = {*ARKIT_NAMES, *read_record(obj).helper_keys}
    for key in obj.data.shape_keys.key_blocks if obj.data.shape_keys else ():
        if key.name in ours and key.value != (value := values.get(key.name, 0.0)):
            key.slider_min, key.slider_max = min(key.slider_min, value), max(key.slider_max, value)
            key.value = value


def _mix(sliders: Any, _: Any) -> None:
    known = expressions.known()
    with suppress(FacewrightError):  # not a head
        _show(sliders.id_data, mixed({name: getattr(sliders, slider_of(name), 0) for name in known}, known))


def _morph(sliders: Any, _: Any) -> None:
    with suppress(FacewrightError):
        show_morph(sliders.id_data)


def _components(sliders: Any) -> list[float]:
    return read_note(getattr(sliders.id_data.data, "shape_keys", None)).get("components", [0.0] * COMPONENTS)


def _vary(sliders: Any, values: Sequence[float]) -> None:
    load_scipy()
    from .expressing.variations import vary

    with noting_errors(sliders.id_data):
        vary(sliders.id_data, list(values))


def _share_property(name: str, description: str, update: Any) -> Any:
    return PROPS.FloatProperty(
        name=name, description=description, min=0, max=1, subtype="FACTOR", options=set(), update=update
    )


def _amount_property(name: str, kind: str) -> Any:
    return _share_property(name, f"How much of this {kind} the face shows, from 0 to 1", _mix)


class FacewrightSliders(bpy.types.PropertyGroup):
    __annotations__ = {
        **{name: _amount_property(name.title(), "emotion") for name in EMOTIONS},
        **{name: _amount_property(name, "mouth shape of speech") for name in VISEMES},
        "morph": _share_property("Morph", "The share of the way from the morph's start to its end", _morph),
        "components": PROPS.FloatVectorProperty(
            name="Component",
            description="One way in which the library's motions differ, in standard deviations from their mean",
            size=COMPONENTS,
            min=-5,
            max=5,
            soft_min=-2.5,
            soft_max=2.5,
            options=set(),
            get=_components,
            set=_vary,
        ),
    }


CLASSES = (FacewrightSliders,)


def register() -> None:
    objects: Any = bpy.types.Object
    objects.facewright_express = PROPS.PointerProperty(type=FacewrightSliders)


def unregister() -> None:
    while _own:
        delattr(FacewrightSliders, slider_of(_own.pop()))
    del bpy.types.Object.facewright_express  # type: ignore[attr-defined]
