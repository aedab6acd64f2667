import bpy
import numpy as np
import pytest

from facewright.addon.scans import scan_of
from facewright.core.errors import InputError


@pytest.fixture
def cube():
    bpy.ops.mesh.primitive_cube_add()
    return bpy.context.active_object


def bounds(obj):
    points = scan_of(bpy.context, obj).points
    return np.array([points.min(0), points.max(0)]).round(5).tolist()


def test_a_mirrored_child_is_read_in_world_space_and_still_faces_outwards(cube):
    cube.parent = bpy.data.objects.new("Parent", None)
    bpy.context.scene.collection.objects.link(cube.parent)
    cube.parent.location, cube.scale = (10, 0, 0), (-1, 2, 3)
    assert bounds(cube) == [[9, -2, -3], [11, 2, 3]]
    scan = scan_of(bpy.context, cube)
    assert np.linalg.det(scan.points[scan.triangles]).sum() / 6 == pytest.approx(48)


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT", "SCULPT"])
def test_keys_and_modifiers_count_in_every_mode(cube, mode):
    cube.shape_key_add(name="Basis")
    key = cube.shape_key_add(name="Up")
    for point in key.data:
        point.co.z += 2
    key.value = 0.5
    cube.modifiers.new("Twice", "ARRAY").show_in_editmode = False
    bpy.ops.object.mode_set(mode=mode)
    assert bounds(cube) == [[-1, -1, 0], [3, 1, 2]]
    assert cube.mode == mode


def test_edits_that_are_still_in_edit_mode_count(cube):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.primitive_cube_add(location=(5, 0, 0))
    assert bounds(cube) == [[-1, -1, -1], [6, 1, 1]]


@pytest.mark.parametrize("kind", ["vertices", "nodes", "object"])
def test_clouds_of_every_kind(cube, kind):
    if kind == "vertices":
        corners = [vertex.co.copy() for vertex in cube.data.vertices]
        cube.data.clear_geometry()
        cube.data.from_pydata([*corners, (np.nan, 0, 0)], [], [])
    elif kind == "nodes":
        tree = bpy.data.node_groups.new("Points", "GeometryNodeTree")
        for side in ("INPUT", "OUTPUT"):
            tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        first, points, last = map(tree.nodes.new, ("NodeGroupInput", "GeometryNodeMeshToPoints", "NodeGroupOutput"))
        tree.links.new(first.outputs[0], points.inputs[0])
        tree.links.new(points.outputs[0], last.inputs[0])
        cube.modifiers.new("Points", "NODES").node_group = tree
    else:
        try:
            bpy.ops.object.convert(target="POINTCLOUD")
        except TypeError:
            pytest.skip("this Blender cannot make point cloud objects")
        assert cube.type == "POINTCLOUD"
    cube.location.x = 1
    scan = scan_of(bpy.context, cube)
    assert (len(scan.points), len(scan.triangles)) == (8, 0)
    assert bounds(cube) == [[0, -1, -1], [2, 1, 1]]
    assert bpy.ops.facewright.fit.poll()


def test_an_empty_mesh_is_refused_by_name(cube):
    cube.data.clear_geometry()
    with pytest.raises(InputError, match='"Cube" has no points'):
        scan_of(bpy.context, cube)
