"""A scan is painted by a function of position, which the baked image must then follow."""

import numpy as np
import pytest
from PIL import Image

from facewright.core import api
from facewright.core.geometry.mesh import vertex_normals
from facewright.core.geometry.similarity import Similarity
from facewright.core.models.simulation import range_scan

PLACED = Similarity.of(np.array([1, 2, 0.5]), np.array([3, 0, 1]), 0.01)
SMALL = api.BakeSettings(512)


def paint(points):
    return np.c_[0.5 + points[:, 0] / 300, 0.6 + points[:, 1] / 400, 0.5 + 0.3 * np.sin(points[:, 0] / 8)].clip(0.1, 1)


@pytest.fixture(scope="module")
def head():
    return api.model_head()


@pytest.fixture(scope="module")
def scan(head):
    return range_scan(head.neutral, head.template.triangles, 1.0)


def texels(head, image, flags):
    """The image at the corners of the flagged faces, and those corners' vertices."""
    faces = flags[head.template.quads].all(1)
    column, row = (head.template.uvs[head.template.quad_uvs[faces].ravel()] * len(image)).astype(int).T
    return image[::-1][row, column] / 255, head.template.quads[faces].ravel()


def front(head):
    regions, facing = head.template.regions, vertex_normals(head.neutral, head.template.quads)[:, 2]
    return regions["face"] & ~regions["lids"] & ~regions["lips"] & ~regions["eye_sockets"] & (facing > 0.85)


def as_image(scan):
    x, y = np.meshgrid(np.linspace(-200, 200, 801)[:-1] + 0.25, np.linspace(200, -200, 801)[:-1] - 0.25)
    image = np.rint(255 * paint(np.c_[x.ravel(), y.ravel()])).astype(np.uint8).reshape(800, 800, 3)
    return {"images": [image], "uvs": scan.points[scan.triangles][..., :2] / 400 + 0.5}


@pytest.mark.parametrize("kind", ["image", "vertices", "cloud", "inside out"])
def test_colour_arrives_and_no_texel_is_left_black(head, scan, kind):
    triangles = {"cloud": None, "inside out": scan.triangles[:, ::-1]}.get(kind, scan.triangles)
    colour = as_image(scan) if kind == "image" else {"colours": paint(scan.points)}
    textures = api.bake(
        head, PLACED(head.neutral), api.ColouredScan.of(PLACED(scan.points), triangles, **colour), SMALL
    )
    found, vertices = texels(head, textures.colour[1001], front(head))
    assert np.percentile(np.abs(found - paint(head.neutral[vertices])), 95) < 0.02
    assert textures.colour[1001].max(2).min() > 50
    assert 0.5 < textures.seen < 1

    found, vertices = texels(head, textures.colour[1001], head.template.regions["scalp"])
    one_side = np.zeros((len(head.neutral), 3))
    one_side[vertices] = found
    assert np.abs(found - one_side[vertices]).max() < 0.06  # both sides of each seam agree


def test_a_hole_takes_the_colour_round_it(head, scan):
    middle = np.array([0, 35])
    holed = scan.without(np.linalg.norm(scan.points[:, :2] - middle, axis=1) < 9)
    ramp = paint(holed.points)[:, [0, 1, 1]]
    image = api.bake(head, head.neutral, api.ColouredScan.of(holed.points, holed.triangles, colours=ramp), SMALL)
    inside = front(head) & (np.linalg.norm(head.neutral[:, :2] - middle, axis=1) < 9)
    found, vertices = texels(head, image.colour[1001], inside)
    assert np.abs(found - paint(head.neutral[vertices])[:, [0, 1, 1]]).max() < 0.04


def test_blender_reads_the_scans_ripples_from_the_normal_map(head, scan):
    bpy = pytest.importorskip("bpy")
    points = scan.points + np.outer(0.3 * np.sin(scan.points[:, 0] + scan.points[:, 1]), [0, 0, 1]) / 2
    settings = api.BakeSettings(1024, colour=False, normals=True)
    image = api.bake(head, head.neutral, api.ColouredScan.of(points, scan.triangles), settings).normals[1001]

    template, mesh = head.template, bpy.data.meshes.new("rippled")
    chosen = (front(head) & (head.neutral[:, 1] > 20))[template.quads].all(1)
    mesh.from_pydata(head.neutral.tolist(), [], template.quads[chosen].tolist())
    mesh.shade_smooth()
    mesh.uv_layers.new().data.foreach_set("uv", template.uvs[template.quad_uvs[chosen]].ravel())
    mesh.calc_tangents()
    frames = np.array([(loop.tangent, loop.bitangent, loop.normal) for loop in mesh.loops])
    bpy.data.meshes.remove(mesh)
    found, vertices = texels(head, image, front(head) & (head.neutral[:, 1] > 20))
    bent = np.einsum("nk,nkd->nd", 2 * found - 1, frames) - frames[:, 2]
    slope = -np.cos(head.neutral[vertices, :2].sum(1))
    assert min(np.corrcoef(bent[:, axis], slope)[0, 1] for axis in (0, 1)) > 0.8


def test_what_cannot_be_baked_is_explained(head, scan):
    coloured = api.ColouredScan.of(scan.points, scan.triangles, colours=paint(scan.points))
    with pytest.raises(api.InputError, match="does not lie on this scan"):
        api.bake(head, head.neutral + 500, coloured, SMALL)
    with pytest.raises(api.InputError, match="no image texture"):
        api.bake(head, head.neutral, api.ColouredScan.of(scan.points), SMALL)


def test_each_material_of_an_obj_brings_its_image(tmp_path):
    for name, colour in (("Red skin.PNG", "red"), ("blue.png", "blue")):
        Image.new("RGB", (2, 2), colour).save(tmp_path / name)
    (tmp_path / "a.mtl").write_text(
        "newmtl r\nmap_Kd -s 1 1 1 C:\\scans\\red skin.png\nnewmtl b\nmap_Kd blue.png\nnewmtl c\n"
    )
    vertices = "v 0 0 0 0 1 0\nv 1 0 0 0 1 0\nv 1 1 0 0 1 0\nv 0 1 0 0 1 0\nvt 0 0\n"
    faces = "usemtl b\nf 1/1 2/1 3/1 4/1\nusemtl r\nf 1/1 2/1 3/1\nusemtl c\nf 1/1 2/1 3/1\n"
    (tmp_path / "a.obj").write_text(f"mtllib a.mtl\n{vertices}{faces}")
    found = api.read_coloured_scan(tmp_path / "a.obj").colours_at(np.arange(4), np.full((4, 3), 1 / 3))
    assert found == pytest.approx(np.eye(3)[[2, 2, 0, 1]])
    (tmp_path / "blue.png").unlink()
    with pytest.raises(api.FileError, match=r"'blue\.png' is missing"):
        api.read_coloured_scan(tmp_path / "a.obj")


def test_a_clouds_colours_stay_with_their_points(tmp_path):
    fields = "".join(f"property float {axis}\n" for axis in "xyz") + "".join(
        f"property uchar {name}\n" for name in ("red", "green", "blue")
    )
    (tmp_path / "a.ply").write_text(
        f"ply\nformat ascii 1.0\nelement vertex 2\n{fields}end_header\nnan 0 0 1 2 3\n1 1 1 255 0 51\n"
    )
    assert api.read_coloured_scan(tmp_path / "a.ply").colours == pytest.approx(np.array([[1, 0, 0.2]]))
