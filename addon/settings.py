"""The settings of the long operators: as their properties, and as the panel keeps them in the scene."""

from collections.abc import Callable, Iterable
from typing import Any

import bpy

from ..core.formats.quality import DEFAULT_QUALITY, quality_presets
from .choices import KIND_ITEMS, method_property, model_menu_property
from .library import BUILTIN
from .record import is_head
from .scene import SCAN_TYPES

PROPS: Any = bpy.props  # the stubs say that these functions return nothing
AUTOMATIC = "auto"
MARK_TYPES = ("FLOAT", "BOOLEAN", "INT", "INT8")  # of the attributes that can mark what to ignore
LAST_SEED = 2**31 - 1
SOURCES = {
    "directory": ("Folder", "One scan file for each frame, in the natural order of their names"),
    "collection": ("Collection", "One object for each frame, in the natural order of their names"),
    "object": ("Object", "One scan that changes over the scene's frame range, as with an Alembic or USD cache"),
}
EXAMPLE_SOURCES = {
    "directory": ("Folder", "Holds person/expression.obj, or person.obj for neutral faces"),
    "collection": ("Collection", "Holds a collection of expressions for each person, or their neutral faces"),
}
_MODEL_SOURCES = {
    "filepath": ("File", "ICT-FaceKit's folder or any file in it, GNM Head, FLAME, Basel, Candide-3 or Facewright"),
    "object": ("Active Mesh", "A face or a head with shape keys"),
}
_UNITS = {"mm": "millimetre", "cm": "centimetre", "m": "metre", "in": "inch"}


def take_from_panel(operator: Any, panel: Any, names: Iterable[str]) -> None:
    """Fill in those of the operator's properties that its caller left out."""
    for name in names:
        if not operator.properties.is_property_set(name):
            value = getattr(panel, name)
            setattr(operator, name, "" if value is None else getattr(value, "name", value))  # objects go by name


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


def landmarks_property(*options: Any, space: str = "the scan object's own coordinates") -> Any:
    about = f"Optional file of three or more named points that say where the face is, in {space}"
    return path_property("Landmarks", about, "FILE_PATH", options)


def name_property(name: str, description: str) -> Any:
    """Operators cannot hold pointers."""
    return bpy.props.StringProperty(name=name, description=description, options={"SKIP_SAVE"})


def model_property() -> Any:
    return name_property("Model", "The name of a model in your library, in place of the built-in head")


def track_properties(*options: Any, upright: bool = False) -> dict[str, Any]:
    """Those that the operator and the panel share, by name."""

    def new(kind: Any, name: str, description: str, default: float, **limits: float) -> Any:
        return kind(name=name, description=description, default=default, options=set(options), **limits)

    whole, real, switch = PROPS.IntProperty, PROPS.FloatProperty, PROPS.BoolProperty
    return {
        "directory": path_property("Folder", SOURCES["directory"][1], "DIR_PATH", options),
        "quality": PROPS.EnumProperty(
            name="Quality",
            description="How closely the take follows the scans",
            items=[
                ("standard", "Standard", "Follows every frame closely"),
                ("preview", "Preview", "Several times as quick, with coarser curves and no correctives"),
            ],
            options=set(options),
        ),
        "first": new(whole, "First", "The first scan to track, counted from 1", 1, min=1),
        "last": new(whole, "Last", "The last scan to track; 0 goes on to the end", 0, min=0),
        "step": new(whole, "Step", "Track every Nth scan, and interpolate between them", 1, min=1),
        "smoothing": new(
            real,
            "Smoothing",
            "A factor on the removal of jitter; 0 leaves each frame as fitted",
            1,
            min=0,
            max=10,
            soft_max=4,
        ),
        "correctives": new(switch, "Correctives", "Add a few shape keys for what the 52 cannot express", True),
        "neutral_ends": new(switch, "Neutral Ends", "The first and the last frame show no expression", False),
        "upright": new(
            switch, "Stand Upright", "Life size at the 3D cursor, instead of in the files' own coordinates", upright
        ),
        "unit": unit_property(*options),
        "landmarks": landmarks_property(*options, space="the first scan's file, or in world space for objects"),
    }


def add_model_properties(*options: Any) -> dict[str, Any]:
    """Those that the operator and the panel share, by name."""
    return {
        "filepath": path_property(*_MODEL_SOURCES["filepath"], "FILE_PATH", options),
        "other_keys": PROPS.EnumProperty(
            name="Other Keys",
            description="What the shape keys without an ARKit name are",
            items=[
                ("identity", "Identity", "Ways in which people differ"),
                ("expression", "Expressions", "Ways in which a face moves"),
            ],
            options=set(options),
        ),
        "name": _new_name_property(options),
        "landmarks": landmarks_property(*options, space="the model's or the object's own coordinates"),
    }


def learn_properties(*options: Any) -> dict[str, Any]:
    """Those that the operator and the panel share, by name."""

    def count(name: str) -> Any:
        about = f"The most {name.lower()} components to keep; 0 is automatic"
        return PROPS.IntProperty(name=name, description=about, min=0, soft_max=200, options=set(options))

    def switch(name: str, description: str) -> Any:
        return PROPS.BoolProperty(name=name, description=description, options=set(options))

    hooi = "Improve a multilinear model by higher-order orthogonal iteration, which takes longer"
    return {
        "directory": path_property(*EXAMPLE_SOURCES["directory"], "DIR_PATH", options),
        "kind": PROPS.EnumProperty(name="Kind", description="Of shape space", items=KIND_ITEMS, options=set(options)),
        "components": count("Identity"),
        "expression_components": count("Expression"),
        "hooi": switch("HOOI", hooi),
        "repair": switch("Repair", "First register raw scans, fill gaps, rebuild covered faces and correct labels"),
        "repaired": path_property(
            "Mended Set", "An optional folder for the mended meshes, as OBJ. Replaces earlier ones", "DIR_PATH", options
        ),
        "passes": PROPS.IntProperty(
            name="Passes",
            description="The most times to go over the set to improve its correspondence; 0 moves no vertex",
            default=15,
            min=0,
            soft_max=50,
            options=set(options),
        ),
        "keep_labels": switch("Keep Labels", "Trust the names of the expressions"),
        "unit": unit_property(*options),
        "name": _new_name_property(options),
        "landmarks": landmarks_property(*options, space="the first mesh's file, or in world space for objects"),
    }


def rate_property(default: float, *options: Any) -> Any:
    about = "Scans a second. Without it, there is one scan for each frame of the scene"
    return bpy.props.FloatProperty(
        name="Frame Rate", description=about, default=default, min=0, max=1000, step=100, options=set(options)
    )


def path_property(name: str, description: str, subtype: Any, options: tuple[Any, ...]) -> Any:
    if bpy.app.version >= (4, 5):
        options += ("PATH_SUPPORTS_BLEND_RELATIVE",)
    return bpy.props.StringProperty(name=name, description=description, subtype=subtype, options=set(options))


def browser_properties(description: str, suffixes: Iterable[str], writing: bool = False) -> dict[str, Any]:
    """Those that Blender's file browser looks for."""
    listed, hidden = ";".join(f"*.{suffix}" for suffix in suffixes), {"HIDDEN"}
    found = {
        "filepath": path_property("File", description, "FILE_PATH", ("SKIP_SAVE",)),
        "filter_glob": PROPS.StringProperty(description="The files to list", default=listed, options=hidden),
    }
    if writing:
        found["check_existing"] = PROPS.BoolProperty(
            description="Warn of a file in the way", default=True, options=hidden
        )
    return found


def _new_name_property(options: tuple[Any, ...]) -> Any:
    about = "What your library calls the model, in place of its source's name. A name in use gets a number"
    return PROPS.StringProperty(name="Name", description=about, options=set(options))


def _source_property(sources: dict[str, tuple[str, str]]) -> Any:
    items = [(kind, *texts) for kind, texts in sources.items()]
    return PROPS.EnumProperty(name="Source", description="What to read", items=items, options=set())


def pointer_property(kind: Any, name: str, description: str, accepts: Callable[[Any], bool] = bool) -> Any:
    return PROPS.PointerProperty(type=kind, name=name, description=description, poll=lambda _, item: accepts(item))


def _group(kind: type, job: str) -> Any:
    return PROPS.PointerProperty(type=kind, description=f"The settings of {job}")


def _marks_of(obj: Any, _context: Any, _text: str) -> list[str]:
    attributes = (a for a in getattr(obj.data, "attributes", ()) if a.domain == "POINT" and not a.is_internal)
    return [*obj.vertex_groups.keys(), *(a.name for a in attributes if a.data_type in MARK_TYPES)]


class FacewrightTrackSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        **track_properties(upright=True),
        "source": _source_property(SOURCES),
        "collection": pointer_property(bpy.types.Collection, *SOURCES["collection"]),
        "object": pointer_property(bpy.types.Object, *SOURCES["object"], lambda obj: obj.type in SCAN_TYPES),
        "head": pointer_property(bpy.types.Object, "Head", "A head to animate, in place of a new one", is_head),
        "use_rate": PROPS.BoolProperty(
            name="Own Frame Rate", description="The scans were not recorded at the scene's rate", options=set()
        ),
        "rate": rate_property(30),
    }


class FacewrightAddModelSettings(bpy.types.PropertyGroup):
    __annotations__ = {**add_model_properties(), "source": _source_property(_MODEL_SOURCES)}


class FacewrightLearnSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        **learn_properties(),
        "source": _source_property(EXAMPLE_SOURCES),
        "collection": pointer_property(bpy.types.Collection, *EXAMPLE_SOURCES["collection"]),
    }


class FacewrightSettings(bpy.types.PropertyGroup):
    model: bpy.props.StringProperty(  # type: ignore[valid-type]
        name="Model", description="The name of the chosen model", default=BUILTIN
    )
    model_menu: model_menu_property()  # type: ignore[valid-type]
    method: method_property()  # type: ignore[valid-type]
    quality: quality_property()  # type: ignore[valid-type]
    unit: unit_property()  # type: ignore[valid-type]
    landmarks: landmarks_property()  # type: ignore[valid-type]
    track: _group(FacewrightTrackSettings, "Track Sequence")  # type: ignore[valid-type]
    add_model: _group(FacewrightAddModelSettings, "Add Model")  # type: ignore[valid-type]
    learn: _group(FacewrightLearnSettings, "Learn Model")  # type: ignore[valid-type]


CLASSES = (FacewrightTrackSettings, FacewrightAddModelSettings, FacewrightLearnSettings, FacewrightSettings)


def register() -> None:
    scene: Any = bpy.types.Scene
    scene.facewright = bpy.props.PointerProperty(type=FacewrightSettings)  # type: ignore[func-returns-value]
    objects: Any = bpy.types.Object
    objects.facewright_ignore = PROPS.StringProperty(
        name="Ignore",
        description="A vertex group or point attribute of the scan. The fit leaves out points where it is 0.5 or more",
        search=_marks_of,
    )


def unregister() -> None:
    del bpy.types.Object.facewright_ignore  # type: ignore[attr-defined]
    del bpy.types.Scene.facewright  # type: ignore[attr-defined]
