import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from facewright.core.api import FileError, InputError, read_image_points, write_image_points
from facewright.core.models.template import FACE68

ROWS = np.random.default_rng(0).uniform(10, 900, (68, 2)).round(2)
MENPO = {"chin": 17, "leye": 6, "reye": 6, "leyebrow": 5, "nose": 9, "reyebrow": 5, "mouth": 20}


def lines(form, rows=ROWS):
    return "".join(form.format(x=x, y=y, k=k, name=FACE68[k]) + "\n" for k, (x, y) in enumerate(rows))


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def menpo():
    masks = np.split(np.arange(68), np.cumsum(list(MENPO.values()))[:-1])
    labels = [{"label": label, "mask": mask.tolist()} for label, mask in zip(MENPO, masks, strict=True)]
    points = ROWS[np.r_[:17, 36:48, 17:22, 27:36, 22:27, 48:68], ::-1].tolist()
    return json.dumps({"version": 3, "groups": {"LJSON": {"labels": labels, "landmarks": {"points": points}}}})


def read(folder, content):
    (folder / "points").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_image_points(folder / "points")


FORMS = {
    "plain": lines("{x} {y}"),
    "numbered": lines("{k},{x},{y}"),
    "named": "Portrait 7\n\n" + lines("{name}\t{x}\t{y}"),
    "columns": "y (px),x (px),label,score\n" + lines("{y},{x},{name},0.9"),
    "commented header": "# name y x\n" + lines("{name} {y} {x}"),
    "spreadsheet": ("name;x;y\r\n" + lines("{name};{x};{y}\r").replace(".", ",")).encode("utf-16"),
    "one a line": lines("{x}\n{y}"),
    "flat": lines("{x} {y} 0"),
    "pts": "version: 1\nn_points:  68\n{\n" + lines("{x} {y}") + "}",
    "ljson": menpo(),
    "json": json.dumps(ROWS.tolist()),
    "json objects": json.dumps([{"x": x, "y": y} for x, y in ROWS]),
    "npy": npy(ROWS[None]),
    "meshlab": "<PickedPoints>" + lines('<point x="{x}" y="{y}" z="0" active="1" name="{k}"/>') + "</PickedPoints>",
    "slicer": json.dumps({"markups": [{"controlPoints": [{"position": [x, y, 0]} for x, y in ROWS]}]}),
    "fcsv": "# CoordinateSystem = RAS\n" + lines("{k},-{x},-{y},0,0,0,0,1,1,1,0,{name}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(tmp_path, form):
    points = read(tmp_path, FORMS[form])
    assert tuple(points) == FACE68
    np.testing.assert_array_equal(list(points.values()), ROWS)


def test_51_points_lack_the_jaw_and_a_null_keeps_its_place(tmp_path):
    assert tuple(read(tmp_path, json.dumps([None, *ROWS[18:].tolist()]))) == FACE68[18:]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lines("{x} {y}", ROWS[:67]), "67 points without names"),
        ("n_points: 68\n{\n" + lines("{x} {y}", ROWS[:51]), "declares 68 points and holds 51"),
        (lines("{x} {y} {x}"), "3D"),
        ("nose_tip 1 2\nchin 3\n", "'chin 3' is neither"),
        ("nose_tip 1 oops\nchin 3 4\n", "oops"),
        ("x,y\n1,5,2,5\n", "more values"),
        ("nose_tip 1 2\nnose_tip 3 4\n", "twice"),
        ('{"nose_tip": [1, NaN]}', "not finite"),
        ('{"nose_tip": [1, 2], "chin": [1, 2, 3]}', "some have three"),
        ('{"nose_tip": [1, 2', "not valid JSON"),
        (npy(np.zeros((68, 4))), "68 by 4"),
        (b"\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01", "binary"),
    ],
    ids=range(12),
)
def test_a_wrong_file_is_named(tmp_path, content, message):
    with pytest.raises(FileError, match=message):
        read(tmp_path, content)


@given(arrays(float, (68, 2), elements=st.floats(-1e5, 1e5)), st.sampled_from(["json", "csv", "txt", "pts", "ljson"]))
def test_written_points_come_back_exactly(tmp_path, rows, suffix):
    write_image_points(tmp_path / f"a.{suffix}", dict(reversed(list(zip(FACE68, rows, strict=True)))))
    points = read_image_points(tmp_path / f"a.{suffix}")
    np.testing.assert_array_equal([points[name] for name in FACE68], rows)


@pytest.mark.parametrize(
    ("name", "point", "message"), [("a.pts", (1, 2), "no names"), ("a.png", (1, 2), ".json"), ("a.csv", (1,), "finite")]
)
def test_what_cannot_be_written_leaves_no_file(tmp_path, name, point, message):
    with pytest.raises(InputError, match=message):
        write_image_points(tmp_path / name, {"chin": point})
    assert not list(tmp_path.iterdir())
