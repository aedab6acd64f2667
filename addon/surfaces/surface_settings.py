"""The settings of Wrap My Mesh and Bake Texture: as their properties, and as the panels keep them in the scene."""

from typing import Any

import bpy

from ..patterns import PROPERTY
from ..settings import PROPS, landmarks_property, pointer_property


def wrap_properties(*options: Any) -> dict[str, Any]:
    about = "What your library calls the wrapped mesh, in place of the object's name. A name in use gets a number"
    return {
        "name": PROPS.StringProperty(name="Name", description=about, options=set(options)),
        "landmarks": landmarks_property(*options, space="the mesh object's own coordinates"),
    }


def bake_properties(*options: Any) -> dict[str, Any]:
    def switch(name: str, description: str, default: bool) -> Any:
        return PROPS.BoolProperty(name=name, description=description, default=default, options=set(options))

    return {
        "size": PROPS.IntProperty(
            name="Size",
            description="The side of each image, in pixels. Twice the size takes four times as long",
            subtype="PIXEL",
            default=2048,
            min=64,
            max=8192,
            options=set(options),
        ),
        "colour": switch("Colour", "Bake the scan's image texture or vertex colours", True),
        "normals": switch("Normal Map", "Bake the relief that the scan has and the head's mesh lacks", False),
        "eyes": switch("Eyes", "Give the eyeballs the scan's colour too, in place of their own materials", False),
    }


class FacewrightSurfaceSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        **wrap_properties(),
        **bake_properties(),
        "object": pointer_property(
            bpy.types.Object,
            "Mesh",
            "Your own neutral head, with open eyes. Without one, the active object is wrapped",
            lambda obj: obj.type == "MESH" and PROPERTY not in obj,
        ),
    }


CLASSES = (FacewrightSurfaceSettings,)


def register() -> None:
    scene: Any = bpy.types.Scene
    scene.facewright_surface = PROPS.PointerProperty(type=FacewrightSurfaceSettings)


def unregister() -> None:
    del bpy.types.Scene.facewright_surface  # type: ignore[attr-defined]
