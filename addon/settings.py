"""The settings of a fit: as properties for operators, and as the panel keeps them in the scene."""

from typing import Any

import bpy

from ..core.formats.quality import DEFAULT_QUALITY, quality_presets

AUTOMATIC = "auto"
_UNITS = {"mm": "millimetre", "cm": "centimetre", "m": "metre", "in": "inch"}


def quality_property(*options: Any) -> Any:
    return bpy.props.EnumProperty(
        name="Quality",
        description="How closely the head follows the scan",
        items=[(name, name.title(), preset["description"]) for name, preset in quality_presets().items()],
        default=DEFAULT_QUALITY,
        options=set(options),
    )


def unit_property(*options: Any) -> Any:
    return bpy.props.EnumProperty(
        name="Unit",
        description="What one Blender unit of the scan is, in world space",
        items=[
            (AUTOMATIC, "Automatic", "Judge the unit by the size of the face"),
            *((name, name, f"One Blender unit is one {word}") for name, word in _UNITS.items()),
        ],
        default=AUTOMATIC,
        options=set(options),
    )


def landmarks_property(*options: Any) -> Any:
    if bpy.app.version >= (4, 5):
        options += ("PATH_SUPPORTS_BLEND_RELATIVE",)
    return bpy.props.StringProperty(
        name="Landmarks",
        description="Optional file of three or more named points that say where the face is, "
        "in the scan object's own coordinates",
        subtype="FILE_PATH",
        options=set(options),
    )


class FacewrightSettings(bpy.types.PropertyGroup):
    quality: quality_property()  # type: ignore[valid-type]
    unit: unit_property()  # type: ignore[valid-type]
    landmarks: landmarks_property()  # type: ignore[valid-type]


CLASSES = (FacewrightSettings,)


def register() -> None:
    scene: Any = bpy.types.Scene
    scene.facewright = bpy.props.PointerProperty(type=FacewrightSettings)  # type: ignore[func-returns-value]


def unregister() -> None:
    del bpy.types.Scene.facewright  # type: ignore[attr-defined]
