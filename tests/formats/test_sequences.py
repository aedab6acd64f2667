import pytest

from facewright.core import api


def folder_with(folder, names):
    for name in names.split():
        (folder / name).write_text("v 1 2 3")
    return folder


@pytest.mark.parametrize(
    ("names", "order"),
    [
        ("f100.obj f10.OBJ F2.obj f1.Ply", "f1 F2 f10 f100"),
        ("10.obj 0.obj 9.obj 0.mtl 0.png ._0.obj .1.obj Thumbs.db", "0 9 10"),
        ("f.2.obj f.1.obj neutral.obj", "f.1 f.2"),
        ("b.obj A.obj c.obj", "A b c"),
        ("t9.98.obj t9.99.obj t10.00.obj t10.01.obj", "t9.98 t9.99 t10.00 t10.01"),
        ("take2_10.obj take2_9.obj", "take2_9 take2_10"),
        ("only.obj", "only"),
    ],
)
def test_frames_come_in_natural_order(tmp_path, names, order):
    (tmp_path / "f3.obj").mkdir()
    assert api.frames_in(folder_with(tmp_path, names)).names == tuple(order.split())


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("f1.obj f1.ply f2.obj", "twice, as f1.obj and f1.ply"),
        ("f1.obj f01.obj", "twice"),
        ("a1.obj a2.obj b1.obj b2.obj", "more than one sequence: a1.obj and b1.obj"),
        ("take1_0.obj take1_1.obj take2_0.obj take2_1.obj", "more than one sequence: take1_0.obj and take2_0.obj"),
        ("f1.png", "holds no scans"),
    ],
)
def test_an_ambiguous_folder_is_refused(tmp_path, names, message):
    with pytest.raises(api.FileError, match=message):
        api.frames_in(folder_with(tmp_path, names))


@pytest.mark.parametrize("name", ["absent", "f1.obj"])
def test_what_is_no_folder_is_refused(tmp_path, name):
    with pytest.raises(api.FileError, match="Choose a folder"):
        api.frames_in(folder_with(tmp_path, "f1.obj") / name)


def test_a_file_is_read_only_when_asked_for(tmp_path):
    frames = api.frames_in(folder_with(tmp_path, "1.obj 2.obj"))
    (tmp_path / "1.obj").write_text("")
    assert frames.read(1).points.tolist() == [[1, 2, 3]]
    with pytest.raises(api.FileError, match="empty"):
        frames.read(0)
