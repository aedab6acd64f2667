"""Every reader with a valid sample. Each gives plain values, and asserts that what it read is usable."""

import io
import json
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from facewright.core import api
from facewright.core.formats import tables
from facewright.core.formats.foreign import read_foreign_steps
from facewright.core.formats.meshes import SeriesReader, read_mesh
from facewright.core.formats.obj import write_obj
from facewright.core.formats.people import people_in
from tests.formats import samples
from tests.formats.models import tiny_model
from tests.formats.published import BASEL, FLAME, GNM, WFM, hdf5, npz
from tests.formats.samples import POINTS, rows

HERE = Path(__file__).parent


class Reader(NamedTuple):
    read: Callable
    sample: bytes


def finite(*arrays):
    assert all(np.isfinite(array).all() for array in arrays)
    return [np.asarray(array).tolist() for array in arrays]


def within(indices, rows):
    assert indices.dtype.kind in "iu"
    assert ((indices >= 0) & (indices < len(rows))).all()
    return indices.tolist()


def scan(path, read=api.read_scan):
    found = read(path)
    assert len(found.points)
    return finite(found.points), within(found.triangles, found.points)


def plain_mesh(found):
    return finite(found.points, found.uvs), within(found.quads, found.points), within(found.quad_uvs, found.uvs)


def mesh(path):
    """The second of a series takes the quick way, which must agree with the full one."""
    series = SeriesReader()
    series.read(path)
    found, expected = series.read(path), read_mesh(path)
    np.testing.assert_allclose(found.points, expected.points, rtol=1e-12)
    return plain_mesh(expected)


@cache
def png():
    Image.new("RGB", (2, 2), "red").save(buffer := io.BytesIO(), "PNG")
    return buffer.getvalue()


def coloured(path):
    for name, content in (("Skin", png()), ("skin.mtl", MTL.encode()), ("skin.obj", TEXTURED.encode())):
        if not path.with_name(name).exists():
            path.with_name(name).write_bytes(content)
    found = api.read_coloured_scan(path.with_suffix(".obj") if path.suffix == ".mtl" else path)
    count = len(found.scan.triangles)
    colours = found.colours_at(np.arange(count), np.full((count, 3), 1 / 3))
    return scan(found.scan, lambda same: same), np.nan_to_num(colours, nan=-1).round(4).tolist()


def points(read, width):
    def named(path):
        found = read(path)
        assert found
        assert all(point.shape == (width,) for point in found.values())
        return dict(zip(found, finite(*found.values()), strict=True))

    return named


def curves(path):
    motion = api.read_livelink(path)
    assert motion.times[0] == 0
    assert (np.diff(motion.times) > 0).all()
    return finite(motion.times.round(9), motion.weights.astype(np.float32), motion.turns)


def table(path):
    people = tables.read_table(path, api.measurements(["face_length", "face_width"]), {}, None, {}, None)
    return [name.lower() for name in people.names], finite(people.rows), within(people.starts, people.rows)


def expressions(path):
    found = api.read_expressions(path)
    return {name: dict(zip(one, finite(*one.values()), strict=True)) for name, one in found.items()}


def sizes(path):
    system = api.read_sizes(path)
    assert system.match(system.centres[:1]).size
    return system.measurements, finite(system.centres, system.tolerances), system.moving


def report(path):
    """The size of the head beside it."""
    model = tiny_model()
    write_obj(path.with_suffix(".obj"), 0.31 * model.shape(), model.template.quads)
    (faces,) = people_in(path.parent, model)[path.stem]()
    return finite(faces.shapes.round(3))


def foreign(path):
    found = api.finish(read_foreign_steps(path))
    assert len(found.identity) == len(found.modes) == len(found.mesh.points)
    return plain_mesh(found.mesh), finite(found.identity, found.modes, *found.keys.values())


def plain_template(template, shape):
    indices = template.quads, template.vertices_of(tuple(template.landmarks)), *template.rims.values()
    parts = [shape[flags] for flags in template.regions.values()]
    return finite(*parts), [within(one, shape) for one in indices], within(template.quad_uvs, template.uvs)


def model(path):
    found = api.read_model(path)
    identity = np.ones(found.identity_count)
    shape = found.shape(identity, found.weights(jawOpen=1))
    parts = [found.summary(), plain_template(found.template, shape), within(found.cage_quads, shape)]
    if found.own:
        parts.append(plain_template(found.own.template, found.own.shape(shape, identity, found.weights(), 1, True)))
    if found.wavelets:
        parts.append(finite(found.wavelets.coefficients(shape), *vars(found.wavelets.spaces).values()))
    return parts


def take(path):
    found = api.read_take(path)
    shapes = [found.vertices(frame) for frame in range(len(found))]
    return found.summary(), plain_template(found.head.template, shapes[0]), finite(*shapes, api.Motion.of(found).times)


def landmark_forms(width):
    """The usual five, in every form."""
    five, axes = [[*point[:width], 0.0][:3] for point in POINTS], "xyz"[:width]
    short, names = [point[:width] for point in five], ["eye_inner_right", "b", "nose_tip", "d", "e"]
    named = [[name, *point] for name, point in zip(names, short, strict=True)]
    marks = [
        dict(zip(("name", "x", "y", "z"), (name, *one), strict=True)) for name, one in zip(names, five, strict=True)
    ]
    tags = "".join('<point x="{x}" y="{y}" z="{z}" active="1" name="{name}"/>\n'.format(**mark) for mark in marks)
    controls = [{"label": name, "position": point} for name, point in zip(names, five, strict=True)]
    return {
        "txt": rows(named),
        "csv": rows([["name", *axes], *named]).replace(" ", ","),
        "asc": rows(short),
        "json": json.dumps(dict(zip(names, short, strict=True)), indent=1),
        "pp": f"<!DOCTYPE PickedPoints>\n<PickedPoints>\n{tags}</PickedPoints>\n",
        "mrk.json": json.dumps({"markups": [{"coordinateSystem": "RAS", "controlPoints": controls}]}, indent=1),
        "fcsv": "# Markups fiducial file version = 4.11\n# CoordinateSystem = RAS\n# columns = id,x,y,z,label\n"
        + "".join("7,{x},{y},{z},{name}\n".format(**mark) for mark in marks),
        "pts": f"version: 1\nn_points: 5\n{{\n{rows(short)}}}\n",
        "ljson": json.dumps({"version": 2, "labels": [], "landmarks": {"points": short}}, indent=1),
    }


def on_scan(path):
    return api.read_landmarks(path, api.Scan.of(POINTS, samples.TRIANGLES))


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def repacked(data, header=(), arrays=()):
    """An archive with other entries in its header, and other arrays. None removes an array."""
    members = dict(np.load(io.BytesIO(data)))
    if header:
        text = json.dumps(json.loads(members["header"].tobytes()) | header)
        members["header"] = np.frombuffer(text.encode(), np.uint8)
    return npz({name: array for name, array in (members | dict(arrays)).items() if array is not None})


def stored(name):
    """As an editor shows it, with its accents."""
    return json.dumps(json.loads((HERE / name).read_bytes()), indent=1, ensure_ascii=False)


MTL = "newmtl other\nKd 0.5 0.5 0.5\nnewmtl skin\nmap_Kd -s 1.0 1.0 1.0 Skin\n"
TEXTURED = f"mtllib skin.mtl\n{rows(POINTS, 'v ')}vt 0.25 0.5\nusemtl skin\nf 1/1 2/1 3/1 4/1\nf 2/1 -1/1 3/1\n"
TEXTURED_PLY = (
    "ply\nformat ascii 1.0\ncomment TextureFile Skin\nelement vertex 5\n"
    + "".join(f"property float {name}\n" for name in "xyzst")
    + "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
    + rows([*point, 0.25, 0.5] for point in POINTS)
    + "3 0 1 2\n"
)
CURVES = "Timecode,MouthRollLower,JawOpen,HeadYaw\n" + "".join(
    f"10:00:{clock}.500,0.25,{jaw},0.1\n" for clock, jaw in (("00:56", 0.0), ("00:58", 1.5), ("01:00", 0.5))
)
_TEXT = {
    **{f"scan {name}": (scan, content) for name, content in samples.TEXT.items()},
    **{f"mesh {name}": (mesh, samples.TEXT[name]) for name in ("text.obj", "text.ply", "text.off")},
    "textured.obj": (coloured, TEXTURED),
    "textured.ply": (coloured, TEXTURED_PLY),
    "skin.mtl": (coloured, MTL),
    **{f"3d.{form}": (points(on_scan, 3), content) for form, content in landmark_forms(3).items()},
    **{f"2d.{form}": (points(api.read_image_points, 2), content) for form, content in landmark_forms(2).items()},
    "wrap.json": (points(on_scan, 3), json.dumps({"a": [2, 0.25, 0.5], "b": [0, 0.5, 0.0]}, indent=1)),
    "curves.csv": (curves, CURVES),
    "table.csv": (table, "Name,MentonSellionLength,Face_Width\nZoë,118.5,140\nBo,121,139.5\nCy,110.25,130\n"),
    "expressions.json": (expressions, stored("expressions-v1.json")),
    "measurements.json": (api.read_measurements, stored("measurements-v1.json")),
    "sizes.json": (sizes, stored("sizes-v1.json")),
    "report.json": (report, stored("fit-report-v1.json")),
    "marks of a report.json": (points(on_scan, 3), stored("fit-report-v1.json")),
    "candide.wfm": (foreign, WFM),
}
TEXT = {name: Reader(read, content.encode()) for name, (read, content) in _TEXT.items()}
ARCHIVES = {
    "model.npz": Reader(model, (HERE / "model-v1.npz").read_bytes()),
    "take.npz": Reader(take, (HERE / "take-v1.npz").read_bytes()),
    "gnm.npz": Reader(foreign, npz({name: array for name, array in GNM.items() if name != "unknown"})),
}
BINARY = {
    **{f"scan {name}": Reader(scan, content) for name, content in samples.BINARY.items()},
    "mesh little.ply": Reader(mesh, samples.BINARY["little.ply"]),
    "3d.npy": Reader(points(on_scan, 3), npy(POINTS)),
    "flame.pkl": Reader(foreign, pickle.dumps(FLAME | {"shapedirs": np.ones((9, 3, 400), np.int8)}, 4)),
    "basel.h5": Reader(foreign, hdf5(BASEL)),
    **ARCHIVES,
}
ALL = TEXT | BINARY
