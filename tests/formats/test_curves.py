import csv
import json

import numpy as np
import pytest

from facewright.core import api
from facewright.core.models.arkit import ARKIT_NAMES
from tests.formats.takes import built_take, tiny_head

JAW, ROLL = ARKIT_NAMES.index("jawOpen"), ARKIT_NAMES.index("mouthRollLower")
PLAIN = "Timecode,MouthRollLower,JawOpen\n10:00:00:56.500,0.25,0.0\n10:00:00:58.500,0.5,1.5\n10:00:01:00.500,0.75,0.5\n"


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "curves.csv").write_bytes(text.encode(encoding))
    return api.read_livelink(tmp_path / "curves.csv")


@pytest.mark.parametrize(("name", "seconds", "rate"), [("short", 5.453, 60), ("range-of-motion", 134.382, 30)])
@pytest.mark.parametrize("fps", [None, 24])
def test_real_recordings_play_with_their_true_duration_and_values(test_data, name, seconds, rate, fps):
    with (test_data / "livelink" / f"{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    times = np.array(
        [np.dot([float(part) for part in row["Timecode"].split(":")], [3600, 60, 1, 1 / 60]) for row in rows]
    )
    take = api.played(api.read_livelink(test_data / "livelink" / f"{name}.csv"), tiny_head(), fps)
    assert take.fps == (fps or rate)
    assert (len(take) - 1) / take.fps == pytest.approx(seconds, abs=0.5 / take.fps)
    for key, curve in zip(ARKIT_NAMES, take.weights.T, strict=True):
        recorded = [float(row[key[0].upper() + key[1:]]) for row in rows]
        np.testing.assert_allclose(
            curve, np.interp(np.arange(len(take)) / take.fps, times - times[0], recorded), atol=1e-6
        )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8-sig"),
        (PLAIN.replace("\n", "\r\n\r\n").upper(), "utf-16"),
        ("Aufnahme für Tag 1\n" + PLAIN.replace(",", ";").replace(".", ","), "cp1252"),
        (PLAIN.replace(",", "\t").replace("\n", "\r").replace("JawOpen", '"jaw_open"'), "utf-8"),
        ("\n".join(PLAIN.splitlines()[k] for k in (0, 3, 1, 2, 2)) + "\n10:00:01:02.500", "utf-8"),
        (PLAIN.replace("10:00:00", "23:59:59").replace("10:00:01", "00:00:00"), "utf-8"),
        (PLAIN.replace(":56.", ":28.").replace(":58.", ":29."), "utf-8"),
    ],
)
def test_however_it_was_saved(tmp_path, text, encoding):
    motion = read(tmp_path, text, encoding)
    np.testing.assert_allclose(motion.times, [0, 1 / 30, 2 / 30], atol=1e-9)
    np.testing.assert_array_equal(motion.weights[:, [ROLL, JAW]], [[0.25, 0], [0.5, 1.5], [0.75, 0.5]])
    assert not motion.turns.any()


def test_a_written_take_comes_back_with_its_turns(tmp_path):
    take = built_take(tiny_head(), frames=30, fps=24, turn=0.02)
    api.write_livelink(tmp_path / "take.csv", take)
    again = api.played(api.read_livelink(tmp_path / "take.csv"), take.head)
    np.testing.assert_allclose(again.weights, take.weights, atol=1e-4)
    np.testing.assert_allclose(
        again.placement(29).rotation, (take.placement(0).inverse() @ take.placement(29)).rotation, atol=1e-4
    )


def test_eye_angles_stand_in_for_missing_gaze_weights(tmp_path):
    motion = read(tmp_path, "Time,jawOpen,LeftEyeYaw,RightEyeYaw,RightEyePitch\n0,0,0.3055,0.3055,-0.611\n")
    found = {name: weight for name, weight in zip(ARKIT_NAMES, motion.weights[0].round(3), strict=True) if weight}
    assert found == {"eyeLookInLeft": 0.5, "eyeLookOutRight": 0.5, "eyeLookUpRight": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "named after an ARKit shape"),
        ("JawOpen\n1\n", "no column Timecode"),
        (PLAIN.replace("1.5", "much"), "'much' in row 3, column 'JawOpen'"),
        (PLAIN.replace("10:00:00:58.500", "noon"), "not a timecode"),
        (PLAIN.replace(".", ","), "decimal commas"),
        (PLAIN.splitlines()[0], "no row"),
    ],
)
def test_bad_curves_are_explained(tmp_path, text, cause):
    with pytest.raises(api.FileError, match=cause):
        read(tmp_path, text)


def test_a_users_expressions_survive_and_a_newer_file_is_refused(tmp_path):
    path = tmp_path / "mine.json"
    api.write_expressions(path, {'Wink "ü"': {"eyeBlinkLeft": 1, "mouthSmile": 0.5, "jawOpen": 0}})
    assert api.read_expressions(path) == {
        'Wink "ü"': {"eyeBlinkLeft": 1, "mouthSmileLeft": 0.5, "mouthSmileRight": 0.5}
    }
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}), "utf-16")
    with pytest.raises(api.FileError, match="format 2"):
        api.read_expressions(path)
