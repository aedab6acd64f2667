"""What the user, or the disk, may do while a job runs."""

import sys
import tempfile
from contextlib import contextmanager

import bpy
import pytest

from facewright.addon import jobs, library
from facewright.addon.models import packing_steps
from facewright.addon.record import read_fit
from facewright.core import api
from tests.formats.models import tiny_model

OPS = bpy.ops.facewright
JOBS = {
    "fit": lambda head: OPS.fit(),
    "refit": lambda head: OPS.refit(),
    "track": lambda head: OPS.track(collection="Scans", head=head.name),
    "animate": lambda head: OPS.animate(),
    "morph": lambda head: OPS.morph(end="scan", end_object=read_fit(head).scan.name),
    "recognize": lambda head: OPS.recognize(),
    "make_sizes": lambda head: OPS.make_sizes(source="scene", masks=False),
}


@pytest.fixture
def meanwhile(monkeypatch, fitted, tracker):
    """A function that makes every job do something after its first step. Fitting and tracking are made quick."""

    def fit_steps(*_, **__):
        yield api.Progress(0, "Fitting")
        return fitted.fit

    def arrange(event):
        def interrupted(job, seconds):
            advance(job, 0)
            event()
            advance(job, seconds)

        monkeypatch.setattr(jobs.Job, "advance", interrupted)

    advance = jobs.Job.advance
    monkeypatch.setattr(api, "fit_steps", fit_steps)
    return arrange


@pytest.mark.parametrize("name", JOBS)
def test_undoing_the_head_and_its_scan_ends_in_a_result_or_a_message(head, meanwhile, name):
    """Undo frees all of Blender's data, so this covers deleted objects too."""
    bpy.ops.ed.undo_push()
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    meanwhile(bpy.ops.ed.redo)
    message = ""
    try:
        JOBS[name](bpy.context.active_object)
    except RuntimeError as error:
        message = str(error)
    assert "Traceback" not in message
    assert (jobs.state.job, len(bpy.data.objects)) == (None, int(name == "fit"))
    assert name == "fit" or "deleted" in message or "nobody" in message


def test_cancelling_while_a_model_is_saved_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    jobs.start(job := jobs.Job(packing_steps(tiny_model(), ""), str))
    while not list(tmp_path.iterdir()):
        job.advance(0)
    OPS.cancel()
    assert [*tmp_path.iterdir(), *library.user_folder().iterdir()] == []


@contextmanager
def _room_for(size):
    """A write past this many bytes fails as on a full disk."""
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("suffix", ["glb", "fbx", "abc"])
def test_a_full_disk_leaves_the_earlier_export_and_the_scene(new_head, contents, tmp_path, suffix):
    head, path = new_head(), tmp_path / f"head.{suffix}"
    head.shape_key_clear()
    bpy.context.scene.frame_end = 2
    path.write_text("earlier")
    before = contents()
    with pytest.raises(RuntimeError, match="space"), _room_for(50_000):
        OPS.export(filepath=str(path))
    assert (contents(), list(tmp_path.iterdir()), path.read_text()) == (before, [path], "earlier")
