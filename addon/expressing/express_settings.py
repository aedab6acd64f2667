"""The settings of the Express operators: as their properties, and as the panel keeps them in the scene."""

from typing import Any

import bpy

from ...core.synthesis.easing import EASINGS
from .. import expressions
from ..choices import Rows, menu_property
from ..previews import EMOTIONS, VISEMES
from ..record import is_head
from ..scene import SCAN_TYPES
from ..settings import PROPS, name_property, path_property, pointer_property
from . import motions

ENDS = ("start", "end")
END_KINDS = {
    "expression": ("Expression", "A preset, or one that you saved"),
    "current": ("Current Pose", "The head as it is posed when you set the morph up"),
    "take": ("Frame of a Head", "A frame of an animated head in the scene"),
    "file": ("Frame of a File", "A frame of a take file"),
    "scan": ("Second Scan", "Another scan of the same person, which is then fitted, or its fitted head as it is posed"),
}
_EASINGS = {
    "smooth": "Starts and ends gently",
    "linear": "Keeps one speed",
    "in": "Starts gently",
    "out": "Ends gently",
}
# Pointers in the panel, and names in operators: the label, the tooltip, and which objects to offer.
_OBJECTS = {
    "source": ("From", "The animated head whose take is copied", is_head),
    "like": ("Pace Of", "An animated head whose pace to follow. Without one, the pace becomes even", is_head),
    **{f"{end}_object": ("Object", "The head or the scan", lambda obj: obj.type in SCAN_TYPES) for end in ENDS},
}


def operator_properties(*names: str) -> dict[str, Any]:
    every = _shared("SKIP_SAVE") | {name: name_property(text, about) for name, (text, about, _) in _OBJECTS.items()}
    return {name: every[name] for name in names}


def _shared(*options: Any) -> dict[str, Any]:
    def new(kind: Any, name: str, description: str, **more: Any) -> Any:
        return kind(name=name, description=description, options=set(options), **more)

    def strength() -> Any:
        about = "A factor on the expression. Blinks, gaze and the head's turns stay as they are"
        return new(real, "Strength", about, default=1, min=0, max=10, soft_max=2, subtype="FACTOR")

    text, whole, real = PROPS.StringProperty, PROPS.IntProperty, PROPS.FloatProperty
    switch, choice = PROPS.BoolProperty, PROPS.EnumProperty
    found = {
        "expression": new(text, "Expression", "A label of the motion library", default="happiness"),
        "strength": strength(),
        "new_face": new(switch, "On a New Face", "Add a head with a face drawn from the library's people"),
        "person": new(text, "Person", "Who performs the take"),
        "label": new(text, "Label", "What the take shows, such as happiness"),
        "frames": new(whole, "Frames", "The length in frames, both ends included", default=30, min=2, max=100_000),
        "easing": new(choice, "Easing", "How the speed changes", items=[(e, e.title(), _EASINGS[e]) for e in EASINGS]),
        "duration": new(
            real, "Length", "In seconds; 0 keeps that of the pace", min=0, max=3600, subtype="TIME_ABSOLUTE"
        ),
        "head_motion": new(switch, "Head Motion", "Turn the head too, about its neck", default=True),
        "markers": new(switch, "Markers", "Mark each expression of the take on the timeline"),
    }
    kinds = [(kind, *texts) for kind, texts in END_KINDS.items()]
    for end, title, expression in zip(ENDS, ("From", "To"), ("neutral", "happiness"), strict=True):
        found |= {
            end: new(choice, title, f"Where the morph's {end} comes from", items=kinds),
            f"{end}_expression": new(text, "Expression", END_KINDS["expression"][1], default=expression),
            f"{end}_filepath": path_property("File", "A take that Facewright wrote, as .npz", "FILE_PATH", options),
            f"{end}_frame": new(whole, "Frame", "A frame of the scene, or of the file counted from 1", default=1),
        }
    return found


def _labels() -> Rows:
    return {
        label: (label.capitalize(), f"Your takes: {count}" if count else "Generated", "NONE")
        for label, count in motions.labels().items()
    }


def _expressions() -> Rows:
    rows = {name: (name, "Saved by you", "NONE") for name in expressions.known()}
    rows |= {name: (name.title(), "An emotion", "NONE") for name in ("neutral", *EMOTIONS)}
    return rows | {name: (f"Viseme {name}", "A mouth shape of speech", "NONE") for name in VISEMES}


class FacewrightExpressSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        **_shared(),
        **{name: pointer_property(bpy.types.Object, *row) for name, row in _OBJECTS.items()},
        **{
            f"{end}_menu": menu_property(f"{end}_expression", "Expression", END_KINDS["expression"][1], _expressions)
            for end in ENDS
        },
        "expression_menu": menu_property("expression", "Expression", "A label of the motion library", _labels),
    }


CLASSES = (FacewrightExpressSettings,)


def register() -> None:
    scene: Any = bpy.types.Scene
    scene.facewright_express = PROPS.PointerProperty(type=FacewrightExpressSettings)


def unregister() -> None:
    del bpy.types.Scene.facewright_express  # type: ignore[attr-defined]
