import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facewright.core.errors import FileError
from facewright.core.formats.landmarks import read_landmarks
from tests.formats.samples import rows

EXPECTED = {"nose_tip": [1.5, -2.0, 3.0], "face68_8": [4.0, 5.0, 6.25]}
FIVE = ["eye_inner_right", "eye_inner_left", "nose_tip", "mouth_corner_right", "mouth_corner_left"]
NAMED = {
    "object.json": json.dumps(EXPECTED),
    "report.json": json.dumps({"unit": "mm", "landmarks": EXPECTED, "error": {"mean": 0.1}}),
    "untidy.json": '{" Nose-Tip": [1.5, -2, 3], "chin": null, "FACE68 8": [4, 5, 6.25]}',
    "plain.txt": "nose_tip 1.5 -2 3\nface68_8 4 5 6.25",
    "spaces.txt": "# picked today\nname x y z\nNose Tip 1.5 -2 3\n\nface68_8 4 5 6.25\n",
    "tabs.txt": "Nose tip\t1.5\t-2\t3\nface68_8\t4\t5\t6.25\n",
    "header.csv": "Subject 12\nid,Z,Y,X,Label,note\n1,3,-2,1.5,nose_tip,ok\n2,6.25,5,4,face68_8,\n",
    "europe.csv": "name;x;y;z\nnose_tip;1,5;-2;3\nface68_8;4;5;6,25\n;;;\n",
    "quoted.csv": '"nose tip","1,5","-2","3"\n"face68_8","4","5","6,25"\n',
    "meshlab.pp": '<!DOCTYPE PickedPoints>\n<PickedPoints><DocumentData><User name="a"/></DocumentData>\n'
    '<point x="1.5" y="-2" z="3" active="1" name="nose tip"/><point x="0" y="0" z="0" active="0" name="chin"/>\n'
    '<point z="6.25" y="5" x="4" active="1" name="face68_8"/></PickedPoints>',
}


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def picked(points, inactive=None):
    tags = (
        f'<point x="{x}" y="{y}" z="{z}" active="{int(index != inactive)}" name="{index}"/>'
        for index, (x, y, z) in enumerate(points)
    )
    return f"<PickedPoints>{''.join(tags)}</PickedPoints>"


UNNAMED = {
    "rows.txt": rows,
    "numbered.txt": lambda points: rows([index + 1, *point] for index, point in enumerate(points)),
    "header.csv": lambda points: "x,y,z\n" + rows(points).replace(" ", ","),
    "column.txt": lambda points: rows(points).replace(" ", "\n"),
    "commas.txt": lambda points: rows(points).replace(" ", "\n").replace(".", ","),
    "list.json": json.dumps,
    "flat.json": lambda points: json.dumps(np.ravel(points).tolist()),
    "array.npy": lambda points: npy(np.asfortranarray([points], ">f8")),
    "meshlab.pp": picked,
}


def read(path):
    return {name: position.tolist() for name, position in read_landmarks(path).items()}


def some_points(count):
    return np.random.default_rng(0).normal(0, 50, (count, 3)).tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", NAMED)
def test_named_points(saved, name, encoding):
    assert read(saved(name, NAMED[name].replace("\n", "\r\n").encode(encoding))) == EXPECTED


@pytest.mark.parametrize("name", UNNAMED)
@pytest.mark.parametrize("names", [FIVE, [f"face68_{i}" for i in range(17, 68)], [f"face68_{i}" for i in range(68)]])
def test_unnamed_points_take_the_usual_names(saved, name, names):
    points = some_points(len(names))
    assert read(saved(name, UNNAMED[name](points))) == dict(zip(names, points, strict=True))


@pytest.mark.parametrize("name", UNNAMED)
def test_another_unnamed_count_is_refused_with_what_is_accepted(refusal, name):
    message = refusal(name, UNNAMED[name](some_points(7)), read_landmarks)
    assert all(words in message for words in ("7 points", "68", "51", "these 5"))


def test_an_inactive_meshlab_point_keeps_its_place(saved):
    points = some_points(5)
    assert read(saved("a.pp", picked(points, inactive=1))) == {FIVE[index]: points[index] for index in (0, 2, 3, 4)}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("nose_tip 1 2 3\nNose-Tip 4 5 6", "twice"),
        ('{"a": [1, 2, 3], "a": [4, 5, 6]}', "twice"),
        ("a 1 2 3\n4 5 6", "some have none"),
        ("a 1 2\nb 4 5 6", "'a 1 2'"),
        ("a 1.5 2 3 0.9\n", "neither"),
        ("a 1 nan 3", "not finite"),
        ("name,x,y,z\na,1,5,2,3\n", "more values"),
        ("a,1,5,2,5,3,5\n", "decimal marks"),
        (rows([number, 1, 2, 3] for number in (1, 2, 4, 3, 5)), "out of order"),
        ('{"a": [1, 2]}', "'a' is not a list of x, y and z"),
        ('{"a": [1, 2, 3],}', "line 1"),
        ("{}", "no landmarks"),
        ('{"a": null}', "placed"),
        ("<PickedPoints>", "not valid XML"),
        (npy(np.zeros((68, 2))), "68 by 2"),
        (npy(np.array([{}], object)), "objects"),
        (npy(np.zeros((5, 3))).replace(b"(5, 3), }" + b" " * 9, b"(5000000000, 3), }"), "header declares"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_refusal_names_its_cause(refusal, content, cause):
    assert cause in refusal("points.txt", content, read_landmarks)


@given(
    st.dictionaries(
        st.from_regex(r"p[a-z0-9_]{0,8}", fullmatch=True),
        st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=3, max_size=3),
        min_size=1,
    ),
    st.sampled_from([" ", "\t", ",", ";", ", "]),
)
def test_named_rows_round_trip(tmp_path_factory, landmarks, separator):
    path = tmp_path_factory.getbasetemp() / "round-trip.txt"
    path.write_text(rows([name, *point] for name, point in landmarks.items()).replace(" ", separator))
    assert read(path) == landmarks


@given(content=st.binary(max_size=80) | st.text('0123456789 .,;-\n"[]{}<>:xyz', max_size=80))
def test_garbage_is_refused_or_gives_finite_points(saved, content):
    try:
        landmarks = read_landmarks(saved("garbage.txt", content))
    except FileError:
        return
    assert landmarks
    assert all(point.shape == (3,) and np.isfinite(point).all() for point in landmarks.values())


def test_real_five_points_get_the_right_names(test_data):
    expected = json.loads((test_data / "scans/landmarks.json").read_text())["meshmonk/DemoFace_10K.obj"]
    assert read(test_data / "scans/meshmonk/DemoFaceLandmarks.csv") == expected
