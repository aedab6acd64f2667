"""Blender's exporters, with the settings under which a head's keys and animation survive."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ...core.errors import FileError, InputError
from ...core.formats.atomic import check_writable, copy_atomically
from ..disk import check_room, temporary_folder
from ..scene import frame_kept, object_mode, selected_alone
from ..sliders import settle

_OPERATORS: Any = bpy.ops


def _gltf(path: str, context: Any) -> Any:
    from .stand_in import exportable
    from .unsigned import unsigned_keys

    head = context.view_layer.objects.active
    with exportable(head), unsigned_keys(head, context.scene):  # Blender's importer clamps keys at 0
        return _OPERATORS.export_scene.gltf(
            filepath=path,
            export_format="GLB",
            use_selection=True,
            use_active_scene=True,
            export_apply=False,
            export_animation_mode="ACTIVE_ACTIONS",  # motion and expression as one clip
            export_frame_range=True,
        )


def _fbx(path: str, context: Any) -> Any:
    from .stand_in import exportable

    with exportable(context.view_layer.objects.active):
        return _OPERATORS.export_scene.fbx(
            filepath=path,
            use_selection=True,
            use_mesh_modifiers=False,
            path_mode="COPY",
            embed_textures=True,
            bake_anim_use_nla_strips=False,  # either of these two loses the keys' animation
            bake_anim_use_all_actions=False,
            bake_anim_simplify_factor=0,
        )


def _alembic(path: str, context: Any) -> Any:
    # Blender crashes if this exporter cannot write, so the room for the file is checked first.
    mesh = context.view_layer.objects.active.evaluated_get(context.evaluated_depsgraph_get()).data
    frames = context.scene.frame_end - context.scene.frame_start + 1
    check_room(Path(path), frames * (13 * len(mesh.vertices) + 2000) + 40 * len(mesh.loops) + 100_000)
    return _OPERATORS.wm.alembic_export(
        filepath=path,
        selected=True,
        start=context.scene.frame_start,
        end=context.scene.frame_end,
        normals=False,  # they would be four fifths of the file
        export_custom_properties=False,
        evaluation_mode="VIEWPORT",
        as_background_job=False,
    )


@dataclass(frozen=True)
class Exporter:
    label: str
    description: str
    write: Callable[[str, Any], Any]
    has_keys: bool


EXPORTERS = {
    "glb": Exporter("glTF", "Shape keys and their animation, for the web and game engines", _gltf, True),
    "fbx": Exporter("FBX", "Shape keys and their animation, for Maya, Unity and Unreal", _fbx, True),
    "abc": Exporter("Alembic", "Every frame's vertices, with modifiers and without shape keys", _alembic, False),
}


def export_head(context: Any, head: Any, path: Path) -> str:
    """Write the head over the scene's frame range. Returns a warning, or nothing."""
    exporter = EXPORTERS.get(path.suffix.lower()[1:])
    if exporter is None:
        raise InputError(f'"{path.name}" has no known suffix. End the name in .{", .".join(EXPORTERS)}.')
    if not head.visible_get() or head.hide_select:
        raise InputError(f'"{head.name}" is hidden or cannot be selected. Change that in the Outliner.')
    if exporter.has_keys:
        _check_keys(head, exporter.label)
    check_writable(path)
    settle()
    with temporary_folder() as folder:
        draft = folder / f"head{path.suffix.lower()}"
        with object_mode(context), selected_alone(context, head), frame_kept(context.scene):
            _run(exporter, draft, context)
        copy_atomically(draft, path)
    modifiers = [modifier.name for modifier in head.modifiers if modifier.show_viewport]
    if modifiers and exporter.has_keys:
        return f"Left out, to keep the shape keys: {', '.join(modifiers)}. Alembic keeps modifiers."
    return ""


def _run(exporter: Exporter, draft: Path, context: Any) -> None:
    remedy = f"Check that {draft.parent.parent} has free space, or try another format."
    try:
        finished = exporter.write(str(draft), context) == {"FINISHED"}
    except AttributeError as error:
        raise FileError(f"Blender's {exporter.label} exporter is off. Enable it under Preferences, Add-ons.") from error
    except RuntimeError as error:
        cause = str(error).strip().splitlines()[-1]
        raise FileError(f"Blender's {exporter.label} exporter failed ({cause}). {remedy}") from error
    if not (finished and draft.exists()):
        raise FileError(f"Blender's {exporter.label} exporter wrote nothing. {remedy}")


def _check_keys(head: Any, label: str) -> None:
    """Refuse what would play differently in the file than in the viewport."""
    if head.show_only_shape_key:
        raise InputError(f'"{head.name}" shows only its active shape key. Turn off the pin under Shape Keys.')
    for key in head.data.shape_keys.key_blocks[1:] if head.data.shape_keys else ():
        if key.mute:
            raise InputError(f'{label} cannot hold the muted shape key "{key.name}". Unmute or delete it.')
        if key.vertex_group:
            raise InputError(f'{label} cannot limit the shape key "{key.name}" to a vertex group. Clear that field.')
