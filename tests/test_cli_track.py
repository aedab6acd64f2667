import json
import signal

import numpy as np
import pytest

from facewright.cli import main
from facewright.core import api
from facewright.core.formats.ply import write_ply
from facewright.core.progress import Progress, TimeLeft
from tests.formats.takes import built_take, tiny_head


def track(*arguments):
    return main(["track", *map(str, arguments)])


@pytest.fixture
def scans(tmp_path):
    (tmp_path / "scans").mkdir()
    for number in range(1, 12):
        (tmp_path / "scans" / f"f{number}.obj").write_text("v 0 0 0")
    return tmp_path / "scans"


def test_a_folder_with_a_bad_frame_gives_every_output(tmp_path, capsys):
    frames = api.sample_frames(12)
    for index in (7, 9, 10):
        write_ply(tmp_path / "scans" / f"frame_{index + 1}.PLY", frames.read(index))
    (tmp_path / "scans" / "frame_9.ply").touch()
    take, meshes, curves, report = (tmp_path / name for name in ("take.npz", "meshes", "c.csv", "r.json"))
    assert track(tmp_path / "scans", "-o", take, "--meshes", meshes, "--csv", curves, "--report", report) == 0
    take = api.read_take(take)
    assert take.frame_names == ("frame_8", "frame_9", "frame_10", "frame_11")
    for frame, name in enumerate(take.frame_names):
        np.testing.assert_allclose(api.read_scan(meshes / f"{name}.obj").points, take.vertices(frame), atol=0.01)
    assert len(curves.read_text().splitlines()) == 5
    assert [bool(frame["lost"]) for frame in json.loads(report.read_text())["frames"]] == [False, True, False, False]
    assert "Lost frame_9: Cannot read" in capsys.readouterr().out


def stand_in(monkeypatch, presses=0, begun=True):
    """Replace the tracker by one that gets Ctrl-C in its third frame. Returns the list of its calls."""
    calls = []

    def steps(frames, settings, enough, **_):
        calls.append((frames.names, settings))
        yield Progress(0, "Tracking")
        if begun:
            enough()
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        return built_take(tiny_head(), 2 if enough() else len(frames))

    monkeypatch.setattr(api, "track_steps", steps)
    return calls


def test_options_reach_the_tracker(scans, tmp_path, monkeypatch):
    calls = stand_in(monkeypatch)
    options = "--fps 60 --first 2 --last 10 --step 4 --smoothing 0 --correctives 3 --neutral-ends --unit m --no-refine"
    assert track(scans, "-o", tmp_path / "take.npz", *options.split()) == 0
    assert calls == [(("f2", "f6", "f10"), api.TrackSettings("m", False, 15, 0, 3, True))]


@pytest.mark.parametrize(("presses", "message"), [(1, "first 2 of 11 frames were written to"), (2, "Cancelled")])
def test_ctrl_c_keeps_what_is_done_and_twice_aborts(scans, tmp_path, monkeypatch, capsys, presses, message):
    stand_in(monkeypatch, presses)
    before = signal.getsignal(signal.SIGINT)
    assert track(scans, "-o", tmp_path / "take.npz") == 1
    assert message in capsys.readouterr().err
    assert (tmp_path / "take.npz").exists() == (presses == 1)
    assert signal.getsignal(signal.SIGINT) == before


def test_ctrl_c_before_the_first_frame_keeps_the_earlier_take(scans, tmp_path, monkeypatch):
    stand_in(monkeypatch, 1, begun=False)
    (tmp_path / "take.npz").write_text("earlier")
    assert track(scans, "-o", tmp_path / "take.npz") == 1
    assert (tmp_path / "take.npz").read_text() == "earlier"


def test_meshes_never_replace_the_scans(scans, tmp_path, capsys):
    assert track(scans, "-o", tmp_path / "take.npz", "--meshes", scans / ".." / "scans") == 1
    assert "holds the scans" in capsys.readouterr().err
    (tmp_path / "meshes").mkdir()
    (tmp_path / "meshes" / "f3.obj").symlink_to(scans / "f7.obj")
    assert track(scans, "-o", tmp_path / "take.npz", "--meshes", tmp_path / "meshes") == 1
    assert "overwritten" in capsys.readouterr().err


@pytest.mark.parametrize("option", ["--fps 0", "--fps nan", "--step 0", "--first x", "--correctives 65", "-o a.obj"])
def test_a_wrong_call_exits_with_2(option):
    with pytest.raises(SystemExit) as stop:
        track("scans", "-o", "take.npz", *option.split())
    assert stop.value.code == 2


def test_the_time_left_follows_the_recent_pace():
    left = TimeLeft(iter([0, 1, 10, 100, 130]).__next__)
    said = [left.update(fraction) for fraction in (0, 0.01, 0.02, 0.1, 0.7)]
    assert said == ["", "", "8 min left", "17 min left", "15 s left"]
