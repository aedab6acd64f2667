"""Export."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import bpy

from ...core.errors import FacewrightError
from ..pose import HeadOperator
from ..settings import PROPS, browser_properties
from .exporters import EXPORTERS, export_head


class FACEWRIGHT_OT_export(HeadOperator):
    """Write the active head with its animation over the scene's frame range, as glTF, FBX or Alembic"""

    bl_idname = "facewright.export"
    bl_label = "Export"
    bl_options = set()

    __annotations__ = {
        **browser_properties("The file to write. Its suffix chooses the format", EXPORTERS, writing=True),
        "format": PROPS.EnumProperty(
            name="Format",
            description="Sets the suffix in the file browser. The suffix decides what is written",
            items=[(suffix, exporter.label, exporter.description) for suffix, exporter in EXPORTERS.items()],
        ),
    }

    if TYPE_CHECKING:  # Blender makes attributes of what `__annotations__` lists
        filepath: str
        format: str

    def invoke(self, context: Any, event: Any) -> set[Any]:
        if not self.filepath:
            name = f"{bpy.path.clean_name(context.active_object.name)}.{self.format}"
            self.filepath = str(Path(bpy.data.filepath).with_name(name)) if bpy.data.filepath else name
        self._shown = self.format
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Any) -> bool:
        """Keep the browser's file name and the format in step, following whichever was changed."""
        path, before = Path(self.filepath), (self.filepath, self.format)
        suffix = path.suffix.lower()[1:]
        if suffix not in EXPORTERS:
            self.filepath = f"{self.filepath}.{self.format}"
        elif self.format != self._shown:
            self.filepath = str(path.with_suffix(f".{self.format}"))
        else:
            self.format = suffix
        self._shown = self.format
        return (self.filepath, self.format) != before

    def execute(self, context: Any) -> set[Any]:
        path = Path(bpy.path.abspath(self.filepath))
        try:
            warning = export_head(context, context.active_object, path)
        except FacewrightError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self.report({"WARNING" if warning else "INFO"}, f"Wrote {path}. {warning}".strip())
        return {"FINISHED"}


def _in_export_menu(menu: Any, _: Any) -> None:
    menu.layout.operator(FACEWRIGHT_OT_export.bl_idname, text="Facewright Head (.glb, .fbx, .abc)")


CLASSES = (FACEWRIGHT_OT_export,)


def register() -> None:
    bpy.types.TOPBAR_MT_file_export.append(_in_export_menu)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_export.remove(_in_export_menu)
