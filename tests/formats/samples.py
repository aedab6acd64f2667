"""One small shape in every format, built from the formats' descriptions and not by the code under test."""

import json
import struct

import numpy as np

POINTS = [[0.0, 0.0, 0.5], [1.5, 0.0, 0.0], [1.5, 1.25, 0.0], [0.0, 1.25, -2.0], [3.0, 0.5, 0.25]]
POLYGONS = [[0, 1, 2, 3], [1, 4, 2]]
TRIANGLES = [[0, 1, 2], [0, 2, 3], [1, 4, 2]]


def rows(values, prefix=""):
    return "".join(prefix + " ".join(map(str, row)) + "\n" for row in values)


def obj():
    return rows(POINTS, "v ") + rows([[index + 1 for index in polygon] for polygon in POLYGONS], "f ")


def off():
    return "OFF\n5 2 0\n" + rows(POINTS) + rows([[len(polygon), *polygon] for polygon in POLYGONS])


def ply(storage, points=POINTS, polygons=POLYGONS):
    """With properties and elements of no interest before, between and after those that matter."""
    header = (
        f"ply\nformat {storage} 1.0\ncomment a sample\nelement camera 1\nproperty list uchar short view\n"
        f"element vertex {len(points)}\nproperty uchar red\nproperty double x\nproperty double y\nproperty double z\n"
        f"property float quality\nelement face {len(polygons)}\nproperty uchar flags\n"
        "property list uchar int vertex_indices\nproperty list uchar float texcoord\n"
        "element edge 1\nproperty int vertex1\nproperty int vertex2\nend_header\n"
    )
    records = [("B2h", [2, 640, 480]), *(("B3df", [200, *point, 0.5]) for point in points)]
    records += [(f"BB{len(polygon)}iB2f", [1, len(polygon), *polygon, 2, 0.25, 0.75]) for polygon in polygons]
    records.append(("2i", [0, 1]))
    if storage == "ascii":
        return (header + rows(values for _, values in records)).encode()
    order = ">" if "big" in storage else "<"
    return header.encode() + b"".join(struct.pack(order + layout, *values) for layout, values in records)


def pcd(storage, points=POINTS):
    """With padding before the coordinates, which are of two sizes."""
    header = (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS _ x y z rgb\nSIZE 1 4 4 8 4\nTYPE U F F F U\nCOUNT 3 1 1 1 1\n"
        f"WIDTH {len(points)}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {len(points)}\nDATA {storage}\n"
    ).encode()
    if storage == "ascii":
        return header + rows([9, 9, 9, *point, 255] for point in points).encode()
    if storage == "binary":
        return header + b"".join(struct.pack("<3BffdI", 9, 9, 9, *point, 255) for point in points)
    x, y, z = np.transpose(points)
    plain = b"\x09" * 3 * len(x) + x.astype("<f4").tobytes() + y.astype("<f4").tobytes() + z.astype("<f8").tobytes()
    plain += b"\xff" * 4 * len(x)
    runs = [plain[start : start + 32] for start in range(0, len(plain), 32)]
    packed = b"".join(bytes([len(run) - 1]) + run for run in runs)
    return header + struct.pack("<II", len(packed), len(plain)) + packed


def stl_text():
    loops = (rows((POINTS[index] for index in triangle), "vertex ") for triangle in TRIANGLES)
    facets = "".join(f"facet normal 0 0 1\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid vertex normal\n{facets}endsolid vertex normal\n"


def stl_binary(count=3):
    facets = (struct.pack("<12fH", 0, 0, 1, *np.take(POINTS, triangle, 0).ravel(), 0) for triangle in TRIANGLES)
    return b"solid, though binary".ljust(80) + struct.pack("<I", count) + b"".join(facets)


def glb(nodes=({"mesh": 0},), roots=(0,), count=9, mode=4, **extra):
    """With every triangle's corners stored apart, as at seams."""
    soup = np.take(POINTS, TRIANGLES, 0).astype("<f4").tobytes()
    body = soup + np.arange(9, dtype="<u4").tobytes()
    document = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": roots}],
        "nodes": nodes,
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": mode}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": count, "type": "VEC3"},
            {"bufferView": 1, "componentType": 5125, "count": 9, "type": "SCALAR"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": len(soup)},
            {"buffer": 0, "byteOffset": len(soup), "byteLength": 36},
        ],
        "buffers": [{"byteLength": len(body)}],
    }
    text = json.dumps(document | extra).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(body), b"BIN\0") + body
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


TEXT = {
    "text.obj": obj(),
    "text.off": off(),
    "text.ply": ply("ascii").decode(),
    "text.stl": stl_text(),
    "text.xyz": rows(POINTS),
    "text.pcd": pcd("ascii").decode(),
}
BINARY = {
    "little.ply": ply("binary_little_endian"),
    "big.ply": ply("binary_big_endian"),
    "binary.stl": stl_binary(),
    "binary.glb": glb(),
    "binary.pcd": pcd("binary"),
    "compressed.pcd": pcd("binary_compressed"),
}
ALL = {name: content.encode() for name, content in TEXT.items()} | BINARY


def assert_is_sample(scan, name):
    assert scan.points.tolist() == POINTS
    # A polygon's fan may start at any of its corners, but must keep the winding.
    turned = sorted(np.roll(triangle, -triangle.argmin()).tolist() for triangle in scan.triangles)
    assert turned == ([] if name.lower().endswith((".xyz", ".pcd")) else TRIANGLES)
