"""Bake Texture, and the ways in which a scan can have its colour."""

import io

import bpy
import numpy as np
import pytest
from PIL import Image

from facewright.addon import jobs
from facewright.addon.heads import head_of
from facewright.addon.images import packed_image
from facewright.addon.meshes import new_mesh, read_array, write_array
from facewright.addon.record import read_fit
from facewright.addon.shaders import picture_of, principled_of
from facewright.addon.surfaces.baking import bake_job
from facewright.addon.surfaces.scan_colours import painted_of
from facewright.core.errors import FileError
from facewright.core.formats.png_steps import png_steps
from facewright.core.progress import finish
from tests.addon.artists import node_material

OPS = bpy.ops.facewright
GREY = 0.2140  # linear, for sRGB 0.5


def _paint(points):
    return (0.5 + 4 * (points - points.mean(0))).clip(0.1, 1)


@pytest.fixture
def painted(head):
    """The fitted head, whose scan is coloured by position."""
    mesh = read_fit(head).scan.data
    colours = np.c_[_paint(read_array(mesh.vertices, "co", 3)), np.ones(len(mesh.vertices))]
    write_array(mesh.color_attributes.new("Col", "FLOAT_COLOR", "POINT").data, "color_srgb", colours)
    return head


def _pixels(image):
    return np.array(Image.open(io.BytesIO(image.packed_file.data)))


def _skin(head):
    return picture_of(head.data.materials[0]).image


def test_the_colour_is_the_scans_wherever_the_head_and_its_sliders_are(painted, fitted, tmp_path):
    template, scan = head_of(painted).template, read_fit(painted).scan
    painted.location.x += 30
    painted.data.shape_keys.key_blocks["jawOpen"].value = 1
    scan.hide_set(True)
    OPS.bake_texture(size=256)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "baked.blend"))
    colours = _paint(read_array(scan.data.vertices, "co", 3))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "baked.blend"))
    pixels = np.reshape(_skin(bpy.context.active_object).pixels[:], (256, 256, 4))
    for name in ("nose_tip", "face68_8", "face68_19", "face68_24"):
        vertex = template.landmarks[name]
        column, row = (256 * template.uvs[template.quad_uvs[template.quads == vertex][0]]).astype(int)
        nearest = np.linalg.norm(fitted.scan.points - fitted.fit.vertices[vertex], axis=1).argmin()
        np.testing.assert_allclose(pixels[row, column, :3], colours[nearest], atol=0.04)


def test_baking_again_replaces_and_leaves_other_heads_alone(painted, new_head, tmp_path):
    other, scan = new_head(), read_fit(painted).scan
    bpy.context.view_layer.objects.active = painted
    OPS.bake_texture(size=64, normals=True, eyes=True)
    bumps = principled_of(painted.data.materials[0]).inputs["Normal"].links[0].from_node
    assert bumps.type == "NORMAL_MAP"
    assert bumps.inputs["Color"].links[0].from_node.image.colorspace_settings.name == "Non-Color"
    assert picture_of(painted.data.materials[1])
    materials, first = bpy.data.materials.keys(), _pixels(_skin(painted))

    scan.data.transform(scan.matrix_basis)  # as Apply Transform does
    scan.matrix_basis.identity()
    OPS.bake_texture(size=64)
    assert np.abs(_pixels(_skin(painted)).astype(int) - first).mean() < 1
    assert (bpy.data.images.keys(), bpy.data.materials.keys()) == ([f"{painted.name} Colour"], materials)
    assert not principled_of(painted.data.materials[0]).inputs["Normal"].is_linked
    assert not any(map(picture_of, [*other.data.materials, *painted.data.materials[1:]]))

    twin = painted.copy()
    twin.data = painted.data.copy()
    OPS.bake_texture(size=128)
    assert (_skin(twin).size[0], _skin(painted).size[0]) == (64, 128)
    expected = _pixels(_skin(painted))
    painted.data.materials[0]["facewright_texture"]["version"] = 2
    with pytest.raises(RuntimeError, match="has texture format 2"):
        OPS.bake_texture(size=64)
    painted.shape_key_clear()  # which would be most of the time
    OPS.export(filepath=str(tmp_path / "head.glb"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "head.glb"))
    np.testing.assert_array_equal(_pixels(_skin(bpy.context.active_object)), expected)
    assert not bpy.context.active_object.data.color_attributes


def test_failing_and_cancelling_leave_the_head_as_it_was(head, contents):
    before, scan = contents(), read_fit(head).scan
    with pytest.raises(RuntimeError, match="no colour attribute"):
        OPS.bake_texture()
    settings = bpy.context.scene.facewright_surface
    settings.colour, settings.normals = False, True
    jobs.start(job := bake_job(bpy.context, settings))
    while job.progress.label != "Baking":
        job.advance(0)
    OPS.cancel()
    assert (contents(), len(bpy.data.images)) == (before, 0)
    bpy.data.collections["Scans"].objects.unlink(scan)
    with pytest.raises(RuntimeError, match="not in the scene"):
        OPS.bake_texture()


@pytest.fixture
def pair():
    """Two triangles with a material each. The second UV map has them in two tiles."""
    mesh = new_mesh("Scan", np.r_[np.eye(3), -np.eye(3)], np.arange(6).reshape(2, 3))
    for name, uvs in (("Low", [[0.25, 0.25]] * 6), ("High", [[0.25, 0.75]] * 3 + [[1.25, 0.75]] * 3)):
        write_array(mesh.uv_layers.new(name=name).uv, "vector", np.array(uvs))
    for name in "AB":
        mesh.materials.append(node_material(name))
    mesh.polygons[1].material_index = 1
    obj = bpy.data.objects.new("Scan", mesh)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def _png(low, high):
    return finish(png_steps(np.array([[high] * 2, [low] * 2], np.uint8)))


def _feed(tree, socket, image, uv_map=""):
    node = tree.nodes.new("ShaderNodeTexImage")
    node.image = image
    tree.links.new(node.outputs["Color"], socket)
    if uv_map:
        uvs = tree.nodes.new("ShaderNodeUVMap")
        uvs.uv_map = uv_map
        tree.links.new(uvs.outputs["UV"], node.inputs["Vector"])
    return node


def _scan(obj):
    return finish(painted_of(bpy.context, obj, True).steps(np.eye(4)))


def _colours(obj):
    return np.rint(255 * _scan(obj).colours_at(np.arange(2), np.full((2, 3), 1 / 3))).tolist()


def test_each_material_gives_its_image_by_its_uvs(pair):
    first, second = pair.data.materials
    image = packed_image("Bytes", {1001: _png((200, 10, 10), (10, 200, 10))}, False)
    _feed(first.node_tree, principled_of(first).inputs["Roughness"], bpy.data.images.new("Rough", 2, 2))
    node = _feed(first.node_tree, principled_of(first).inputs["Base Color"], image)
    floats, group = (
        bpy.data.images.new("Floats", 2, 2, float_buffer=True),
        bpy.data.node_groups.new("G", "ShaderNodeTree"),
    )
    floats.pixels = [GREY, 0, 7, 1] * 4
    group.interface.new_socket("Paint", in_out="OUTPUT", socket_type="NodeSocketColor")
    _feed(group, group.nodes.new("NodeGroupOutput").inputs[0], floats)
    inner = second.node_tree.nodes.new("ShaderNodeGroup")
    inner.node_tree = group
    second.node_tree.links.new(inner.outputs[0], principled_of(second).inputs["Emission Color"])
    np.testing.assert_allclose(_colours(pair), [[200, 10, 10], [127.5, 0, 255]], atol=0.6)

    mapping, uvs = (first.node_tree.nodes.new(f"ShaderNode{kind}") for kind in ("Mapping", "TexCoord"))
    mapping.inputs["Location"].default_value = (0, 0.5, 0)
    first.node_tree.links.new(uvs.outputs["UV"], mapping.inputs["Vector"])
    first.node_tree.links.new(mapping.outputs[0], node.inputs["Vector"])
    assert _colours(pair)[0] == [10, 200, 10]


@pytest.mark.parametrize("packed", [True, False])
def test_udim_tiles_are_read(pair, packed, tmp_path):
    files = {1001: _png((1, 1, 1), (10, 20, 30)), 1002: _png((1, 1, 1), (40, 50, 60))}
    if packed:
        image = packed_image("Tiles", files, False)
    else:
        for tile, data in files.items():
            (tmp_path / f"skin.{tile}.png").write_bytes(data)
        bpy.ops.image.open(filepath=str(tmp_path / "skin.1001.png"), use_udim_detecting=True, relative_path=False)
        (image,) = bpy.data.images
    for material in pair.data.materials:
        _feed(material.node_tree, principled_of(material).inputs["Base Color"], image, "High")
    assert (_colours(pair), len(bpy.data.images)) == ([[10, 20, 30], [40, 50, 60]], 1)


def test_a_missing_image_is_named(pair, tmp_path):
    image, material = bpy.data.images.new("Lost", 2, 2), pair.data.materials[0]
    image.source, image.filepath = "FILE", str(tmp_path / "lost.png")
    _feed(material.node_tree, principled_of(material).inputs["Base Color"], image)
    with pytest.raises(FileError, match='"Lost" is missing'):
        _scan(pair)


@pytest.mark.parametrize(("kind", "domain"), [("BYTE_COLOR", "CORNER"), ("FLOAT_COLOR", "POINT")])
def test_the_attribute_that_the_material_names_is_read(pair, kind, domain):
    pair.data.color_attributes.new("Other", "BYTE_COLOR", "POINT")
    write_array(pair.data.color_attributes.new("Paint", kind, domain).data, "color", np.tile([GREY, 0, 1, 1], 6))
    tree = pair.data.materials[1].node_tree
    node = tree.nodes.new("ShaderNodeVertexColor")
    node.layer_name = "Paint"
    tree.links.new(node.outputs["Color"], principled_of(pair.data.materials[1]).inputs["Base Color"])
    np.testing.assert_allclose(_colours(pair), [[127.5, 0, 255]] * 2, atol=1)


def test_a_cloud_made_by_nodes_keeps_its_colours(pair):
    write_array(pair.data.color_attributes.new("Col", "FLOAT_COLOR", "POINT").data, "color", np.tile([GREY] * 4, 6))
    tree = pair.modifiers.new("Points", "NODES").node_group = bpy.data.node_groups.new("Points", "GeometryNodeTree")
    for way in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    start, points, end = map(tree.nodes.new, ("NodeGroupInput", "GeometryNodeMeshToPoints", "NodeGroupOutput"))
    tree.links.new(start.outputs[0], points.inputs[0])
    tree.links.new(points.outputs[0], end.inputs[0])
    scan = _scan(pair)
    assert not len(scan.scan.triangles)
    np.testing.assert_allclose(scan.colours, np.full((6, 3), 0.5), atol=0.002)
