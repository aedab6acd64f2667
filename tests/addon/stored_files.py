"""Add a file of today's formats to `stored`: `python -m tests.addon.stored_files NAME`, with the oldest bpy."""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
from mathutils import Matrix

import facewright
from facewright.addon.fitting.landmark_record import Points, write_points
from facewright.addon.fitting.refitting import remember
from facewright.addon.heads import new_fitted_object, plain_shape
from facewright.addon.meshes import TO_BLENDER, new_mesh
from facewright.addon.models import load
from facewright.addon.scene import add_as_active
from facewright.addon.sizing.size_archive import packing_steps
from facewright.addon.sizing.size_objects import add_sizes
from facewright.addon.sizing.size_record import Origin, Result, write_result
from facewright.addon.takes import animate
from facewright.core import api
from facewright.core.fitting.units import Unit
from facewright.core.geometry.similarity import Similarity
from facewright.core.sizing.population import Faces
from tests.formats.takes import built_take, tiny_head

FOLDER = Path(__file__).with_name("stored")
POINTS = {"nose_tip": (0, -0.02, 0), "eye_outer_left": (0.04, 0, 0.04), "eye_outer_right": (-0.04, 0, 0.04)}
TABLE = "id,face_length,lip_length\na,115,50\nb,118,52\nc,140,60\n"


def tiny_take():
    """Of the model of four vertices, which this adds to the library."""
    bpy.ops.facewright.add_model(filepath=str(FOLDER.parent.parent / "formats" / "model-v1.npz"))
    head = replace(tiny_head(), neutral=plain_shape(load("tiny"), (0.0, 0.0)), identity=np.zeros(2))
    return built_take(head, lost=(3,))


def _add_head():
    take, context = tiny_take(), bpy.context
    scan = bpy.data.objects.new("Scan", new_mesh("Scan", TO_BLENDER(take.head.neutral), take.head.template.quads))
    add_as_active(context, scan)
    write_points(scan, Points.of(POINTS))
    still = np.zeros((4, 3))
    fit = api.Fit(take.head, take.weights[0], still, TO_BLENDER, Unit("m", 1000, False), still[:, 0], 0.25, 0.5)
    add_as_active(context, head := new_fitted_object("Head", fit, scan))
    remember(head, fit, scan, Matrix())
    animate(context.scene, head, take, 1 + np.arange(len(take)), Similarity.scaling(1), "directory: scans")


def _add_sizes(folder):
    (folder / "people.csv").write_text(TABLE)
    tolerances, tiny = {"face_length": 10, "lip_length": 10}, tiny_head()
    people = api.read_table(folder / "people.csv", api.measurements(tolerances), id_column="id")
    sizing = api.size(people, tolerances, api.SizeSettings(1, mask=api.MaskSettings()))
    (size,) = sizing.sizes
    regions = {name: np.full(4, name in ("skin", "face")) for name in size.heads["solved"].template.regions}
    coarse = Faces(replace(tiny.template, regions=regions), tiny.neutral[None])
    solid = replace(
        size.mask.solid, vertices=np.zeros_like(size.mask.solid.vertices), triangles=size.mask.solid.triangles[:9]
    )
    sizing = replace(sizing, sizes=(replace(size, heads={"solved": coarse}, mask=replace(size.mask, solid=solid)),))
    collection = bpy.context.scene.facewright_size.result = add_sizes(bpy.context, sizing, [sizing.sizes[0].headforms])
    result = Result(Origin("table", "Built-in head", "//people.csv"), "\n".join(sizing.summary()), masks=True)
    write_result(collection, result, api.finish(packing_steps(sizing)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as library:
        os.environ["FACEWRIGHT_LIBRARY"] = library
        facewright.register()
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        _add_head()
        _add_sizes(Path(library))
        bpy.context.view_layer.update()
        bpy.data.libraries.write(str(FOLDER / f"{sys.argv[1]}.blend"), {bpy.context.scene}, compress=True)
    os._exit(0)  # bpy can hang as Python shuts down
