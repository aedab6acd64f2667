"""Fit Photograph."""

from functools import partial
from typing import Any

import bpy

from ...core.errors import InputError
from ..choices import kind_of, method_property
from ..jobs import Job, JobOperator
from ..library import BUILTIN
from ..scene import Reference, named
from ..settings import PROPS, model_property, name_property, path_property, pointer_property, take_from_panel
from .boards import size_of
from .landmark_record import read_points

PROPERTY = "facewright_photograph"
VERSION = 1


def _camera_properties(*options: Any, lens: float) -> dict[str, Any]:
    """Those that the operator and the panel share, by name."""
    return {
        "focal_length": PROPS.FloatProperty(
            name="Focal Length",
            description="In mm, for a sensor of 36 mm along the image's longer side. 0 estimates it",
            default=lens,
            min=0,
            max=5000,
            unit="CAMERA",
            options=set(options),
        ),
        "shift": PROPS.FloatVectorProperty(
            name="Shift",
            description="For a cropped image: how far its middle is right of and above the optical axis, as a share "
            "of its longer side",
            size=2,
            min=-10,
            max=10,
            subtype="XYZ",
            precision=3,
            step=1,
            options=set(options),
        ),
        "scene_camera": PROPS.BoolProperty(
            name="Scene Camera",
            description="Make the new camera the scene's, give the render the image's resolution, and look through it",
            default=True,
            options=set(options),
        ),
    }


class FacewrightPhotoSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        **_camera_properties(lens=50),
        "image": pointer_property(bpy.types.Image, "Photograph", "An image of one face"),
        "use_lens": PROPS.BoolProperty(
            name="Known Lens", description="Give the focal length, which the points tell only roughly", options=set()
        ),
    }


class FACEWRIGHT_OT_fit_photo(JobOperator):
    """Add a head that matches the photograph's points, and a camera that sees it as the photograph does"""

    bl_idname = "facewright.fit_photo"
    bl_label = "Fit Photograph"

    __annotations__ = {
        **_camera_properties("SKIP_SAVE", lens=0),
        "image": name_property("Photograph", "The name of an image, in place of the panel's"),
        "points": path_property(
            "Points", "A file of 2D landmarks in pixels, in place of the image's own", "FILE_PATH", ("SKIP_SAVE",)
        ),
        "model": model_property(),
        "method": method_property("SKIP_SAVE"),
    }

    def invoke(self, context: Any, event: Any) -> set[Any]:
        panel = context.scene.facewright_photo
        take_from_panel(self, panel, ("shift", "scene_camera", *["focal_length"] * panel.use_lens))
        take_from_panel(self, context.scene.facewright, ("model", "method"))
        return super().invoke(context, event)

    def prepare(self, context: Any) -> Job:
        return photo_job(context, self)


def photo_job(context: Any, options: Any) -> Job:
    """`options` has the operator's properties."""
    from ...core import api
    from ..models import with_model

    image = named(bpy.data.images, options.image, "image") if options.image else context.scene.facewright_photo.image
    if image is None:
        raise InputError("There is no photograph. Open one under Fit, More, Photograph.")
    size, reference, scene_camera = size_of(image), Reference(image), options.scene_camera
    points = api.read_image_points(bpy.path.abspath(options.points)) if options.points else read_points(image).places
    centre = size[0] / 2 - options.shift[0] * max(size), size[1] / 2 + options.shift[1] * max(size)
    fitting = partial(api.fit_photo_steps, points, size, api.PhotoSettings(options.focal_length or None, centre))

    def write(context: Any, fit: api.PhotoFit) -> str:
        from .photo_objects import add_head_and_camera

        if not (image := reference.among(bpy.data.images)):
            raise InputError("The photograph was removed during the fit. Open it, and fit again.")
        head = add_head_and_camera(context, fit, image, scene_camera)
        head[PROPERTY] = {"version": VERSION, "error": fit.error, "summary": "\n".join(fit.summary())}
        return ". ".join(fit.summary())

    return Job(with_model(options.model or BUILTIN, kind_of(options.method), lambda found: fitting(model=found)), write)


def summary_of(head: Any) -> str:
    """What the fit to a photograph said, if the object comes from one."""
    stored = head.get(PROPERTY) if head else None
    return str(stored.get("summary", "")) if stored and hasattr(stored, "keys") else ""


CLASSES = (FacewrightPhotoSettings, FACEWRIGHT_OT_fit_photo)


def register() -> None:
    scene: Any = bpy.types.Scene
    scene.facewright_photo = PROPS.PointerProperty(type=FacewrightPhotoSettings)


def unregister() -> None:
    del bpy.types.Scene.facewright_photo  # type: ignore[attr-defined]
