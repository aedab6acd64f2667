"""The settings of sizing: as operators' properties, and as the panel keeps them in the scene."""

from typing import Any

import bpy

from ...core.errors import FacewrightError
from ...core.formats.measurements import product_presets
from ...core.sizing.settings import MOST_SIZES, MaskSettings, SizeSettings
from ..settings import AUTOMATIC, PROPS, path_property, pointer_property
from ..threads import load_scipy
from .size_record import is_result

DEFAULT_PRESET, DEFAULT_TOLERANCE = "aerosol", 10.0
MASK_FIELDS = ("seal", "clearance", "wall", "cushion", "port")
_SOURCES = [
    ("simulated", "Simulated", "People drawn from the model, who perform the library's expressions. Nobody real"),
    ("scene", "Scene", "The heads and takes of this scene"),
    ("directory", "Folder", "Takes (.npz) and fitted heads (.obj): a subfolder or one file for each person"),
    ("table", "Table", "Measurements in a CSV file with a header row"),
]
_KINDS = [
    ("straight", "Straight", "The distance between the points, as with callipers"),
    ("x", "Across", "Along the head's own axis from ear to ear"),
    ("y", "Upward", "Along the head's own upright axis"),
    ("z", "Forward", "Along the head's own axis from back to front"),
    ("surface", "Over the Surface", "The shortest way over the skin, as with a tape"),
]
_UNITS = [
    (AUTOMATIC, "Automatic", "Judge each column by its header and its size"),
    *((unit, unit, f"All columns are in {unit}") for unit in ("mm", "cm", "m", "in")),
]
_METHODS = [
    ("best", "Best", "The sizes that hold the most people"),
    ("greedy", "Greedy", "One size after another, each holding the most of those who are left"),
]
_HEADS = [
    ("solved", "Solved", "The model's likeliest head with the measurements of the size's centre"),
    ("mean", "Mean", "The Procrustes mean of the size's people. Not for tables"),
    ("nearest", "Nearest", "The person nearest the size's centre. Not for tables"),
]
_SEALS = [("half", "Half Mask", "Over nose and mouth"), ("nasal", "Nasal Mask", "Over the nose alone")]


def preset_items() -> list[tuple[str, str, str]]:
    return [
        (name, name.title(), ", ".join(f"{measurement} {mm:g} mm" for measurement, mm in tolerances.items()))
        for name, tolerances in product_presets().items()
    ]


def measurement_properties(*options: Any) -> dict[str, Any]:
    """Those that the list's rows and the operators that add one share."""
    return {
        "name": PROPS.StringProperty(
            name="Name", description="What reports call it, and its column in a table", options=set(options)
        ),
        "kind": PROPS.EnumProperty(name="Kind", description="How it is taken", items=_KINDS, options=set(options)),
        "tolerance": PROPS.FloatProperty(
            name="Tolerance (mm)",
            description="The whole range that one size takes in, in millimetres",
            default=DEFAULT_TOLERANCE,
            min=0.1,
            max=1000,
            step=100,
            precision=1,
            options=set(options),
        ),
    }


def size_properties(*options: Any) -> dict[str, Any]:
    """Those that the operators and the panel share, by name."""

    def new(kind: Any, name: str, description: str, **more: Any) -> Any:
        return kind(name=name, description=description, options=set(options), **more)

    def millimetres(name: str, description: str, default: float, low: float, high: float) -> Any:
        return new(real, f"{name} (mm)", description, default=default, min=low, max=high, step=50, precision=1)

    whole, real = PROPS.IntProperty, PROPS.FloatProperty
    switch, choice, text = PROPS.BoolProperty, PROPS.EnumProperty, PROPS.StringProperty
    return {
        "source": new(choice, "People", "Whom the sizes are for", items=_SOURCES),
        "people": new(whole, "People", "How many to simulate", default=200, min=1, max=200_000, soft_max=10_000),
        "seed": new(whole, "Seed", "The same seed gives the same people", min=0),
        "directory": path_property("Folder", _SOURCES[2][2], "DIR_PATH", options),
        "table": path_property("Table", _SOURCES[3][2], "FILE_PATH", options),
        "id_column": new(text, "ID Column", "Rows that agree in this column are one person", search=_columns),
        "unit": new(choice, "Unit", "Of the table's numbers", items=_UNITS),
        "sizes": new(whole, "Sizes", "How many; 0 makes as many as hold everyone", default=3, min=0, max=MOST_SIZES),
        "cover": new(choice, "Cover", "How the sizes are chosen", items=_METHODS),
        "seconds": new(
            real,
            "Time Limit (s)",
            "The most seconds to spend on proving that no other sizes hold more people",
            default=SizeSettings.seconds,
            min=0,
            max=86400,
            step=100,
            precision=0,
        ),
        "head": new(choice, "Head", "The head that stands for a size and carries its mask", items=_HEADS),
        "all_heads": new(switch, "Show All Heads", "Put each size's other two heads beneath it. Not for tables"),
        "masks": new(switch, "Masks", "Make a printable prototype for each size", default=True),
        "seal": new(choice, "Seal", "Where the mask meets the face", items=_SEALS),
        "clearance": millimetres("Clearance", "From the cup to moving nose and lips", MaskSettings.clearance, 0, 20),
        "wall": millimetres("Wall", "The thickness of the mask", MaskSettings.wall, 0.5, 5),
        "cushion": millimetres("Cushion", "Its width from the front, 3 or more; 0 suits the seal", 0, 0, 15),
        "port": millimetres("Port", "Its inner diameter, 2 or more; 0 suits the seal", 0, 0, 50),
    }


def operator_properties(*names: str) -> dict[str, Any]:
    every = size_properties("SKIP_SAVE")
    return {name: every[name] for name in names}


def mask_settings(options: Any) -> MaskSettings:
    return MaskSettings(options.seal, options.clearance, options.wall, options.cushion or None, options.port or None)


def _columns(_owner: Any, context: Any, _typed: str) -> list[str]:
    load_scipy()
    from .people import columns_of

    try:
        return columns_of(bpy.path.abspath(context.scene.facewright_size.table))
    except FacewrightError:  # Check Table says why
        return []


class FacewrightMeasurement(bpy.types.PropertyGroup):
    __annotations__ = {
        **measurement_properties(),
        "column": PROPS.StringProperty(
            name="Column", description="Its column in the table, if its name does not find that", search=_columns
        ),
        "definition": PROPS.StringProperty(name="Definition", description="Its points and other names, as JSON"),
    }


class FacewrightSizeSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        **size_properties(),
        "collection": pointer_property(bpy.types.Collection, "Collection", "Only the heads of this collection"),
        "measurements": PROPS.CollectionProperty(
            type=FacewrightMeasurement, name="Measurements", description="What tells the sizes apart"
        ),
        "row": PROPS.IntProperty(name="Measurement", description="The chosen measurement", min=0, options=set()),
        "filled": PROPS.BoolProperty(name="Filled", description="The list has replaced the default preset"),
        "show": PROPS.BoolProperty(
            name="Show on Head", description="Draw the measurements on the active head, in millimetres", options=set()
        ),
        "result": pointer_property(bpy.types.Collection, "Result", "The sizes to export and to try", is_result),
        "table_notes": PROPS.StringProperty(name="Notes", description="What Check Table last found"),
        "answer": PROPS.StringProperty(name="Answer", description="What Which Size last found"),
    }


CLASSES = (FacewrightMeasurement, FacewrightSizeSettings)


def register() -> None:
    types: Any = bpy.types
    types.Scene.facewright_size = PROPS.PointerProperty(type=FacewrightSizeSettings)
    types.Object.facewright_person = PROPS.StringProperty(
        name="Person", description="Heads with the same name here are sized as one person. Empty is the object's name"
    )


def unregister() -> None:
    types: Any = bpy.types
    del types.Scene.facewright_size, types.Object.facewright_person
