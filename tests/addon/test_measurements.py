import bpy
import numpy as np
import pytest
from mathutils import Vector

from facewright.addon.meshes import TO_BLENDER
from facewright.addon.sizing.measure import measured_object
from facewright.addon.sizing.measurement_list import checked_rows
from facewright.addon.sizing.measuring import readings, surface_of
from facewright.addon.sizing.size_archive import unpacked
from facewright.addon.sizing.size_record import read_archive
from facewright.core import api


def panel():
    return bpy.context.scene.facewright_size


def tolerances():
    return {row.measurement.name: row.tolerance for row in checked_rows(panel())}


def test_the_list_starts_as_the_default_preset_and_can_be_edited():
    assert tolerances() == api.product_presets()["aerosol"]
    bpy.ops.facewright.add_measurement(name="face_length", tolerance=12.1)
    assert tolerances() == {"face_length": 20, "lip_width": 17, "face_length 2": 12.1}
    panel().measurements[2].name = "Face Length"
    with pytest.raises(RuntimeError, match="Two measurements are called"):
        bpy.ops.facewright.make_sizes(preset="list")
    for _ in range(3):
        bpy.ops.facewright.remove_measurement()
    with pytest.raises(RuntimeError, match="nothing to measure"):
        bpy.ops.facewright.make_sizes(preset="list")
    bpy.ops.facewright.size_preset(preset="oxygen")
    assert tolerances() == api.product_presets()["oxygen"]


@pytest.mark.parametrize(("kind", "subdivided"), [("straight", False), ("y", True), ("surface", False)])
def test_rays_pick_a_measurement_that_reads_as_in_the_api(new_head, mean_head, kind, subdivided):
    obj = new_head()
    obj.location, obj.rotation_euler, obj.scale = (1, 2, 3), (0.2, 0, 1), (10, 10, 10)
    obj.data.shape_keys.key_blocks["jawOpen"].value = 0.5
    if subdivided:
        obj.modifiers.new("Smooth", "SUBSURF")
    bpy.context.view_layer.update()
    shape = mean_head.posed(0.5 * (np.array(mean_head.key_names) == "jawOpen"))
    marks = mean_head.template.vertices_of(("pronasale", "pogonion"))
    places = [obj.matrix_world @ Vector(point) for point in TO_BLENDER(shape[marks])]
    surface, inwards = surface_of(bpy.context, obj), obj.matrix_world.to_3x3() @ Vector((0.001, 1, 0.001))
    assert [surface.hit(place - inwards, inwards).vertex for place in places] == marks.tolist()
    assert surface.hit(places[0] - inwards, -inwards) is None

    bpy.ops.facewright.pick_measurement(name="Mine", vertices=marks.tolist(), kind=kind)
    mine = checked_rows(panel())[-1].measurement
    assert (mine.points, mine.kind, panel().show) == (tuple(marks), kind, True)
    reading, unknown = readings(bpy.context, obj, [mine, api.Measurement("Age")])
    assert unknown is None
    assert reading.millimetres == pytest.approx(api.measure(mean_head, [mine], shape)["Mine"][0], abs=0.01)
    assert np.linalg.norm(np.diff(reading.line, axis=0), axis=1).sum() * 100 == pytest.approx(reading.millimetres, 1e-4)
    assert np.allclose(reading.ends, places, atol=1e-4)


@pytest.mark.parametrize(("vertices", "message"), [((5, 5), "two different points"), ((5, 10**6), "not on its mesh")])
def test_bad_points_add_nothing(new_head, vertices, message):
    new_head()
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.facewright.pick_measurement(vertices=vertices)
    assert len(tolerances()) == 2


def test_a_picked_measurement_is_saved_loaded_and_sized(new_head, mean_head, tmp_path):
    new_head()
    marks, path = mean_head.template.vertices_of(("sellion", "subnasale")).tolist(), str(tmp_path / "own.json")
    bpy.ops.facewright.pick_measurement(name="Nase ü", vertices=marks)
    bpy.ops.facewright.save_measurements(filepath=path)
    bpy.ops.facewright.size_preset(preset="aerosol")
    bpy.ops.facewright.load_measurements(filepath=path)
    wanted = [row.measurement for row in checked_rows(panel())]
    assert wanted == api.read_measurements(path)
    bpy.ops.facewright.make_sizes(preset="list", people=6, sizes=1, masks=False)
    centre = unpacked(read_archive(panel().result)).sizes[0].centre
    found = readings(bpy.context, measured_object(bpy.context), wanted)
    assert [reading.millimetres for reading in found] == pytest.approx(list(centre.values()), abs=0.5)
    assert list(centre)[-1] == "Nase ü"
