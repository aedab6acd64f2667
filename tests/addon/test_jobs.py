"""bpy without a window delivers no events, so these tests take the modal operator's steps themselves."""

import inspect

import bpy
import pytest

import facewright
from facewright.addon import jobs
from facewright.addon.fitting.fit import fit_job
from facewright.addon.record import read_fit


def running_job():
    job = fit_job(bpy.context, "draft", "auto", "")
    jobs.start(job)
    for _ in range(3):
        job.advance(0)
    assert not job.done
    return job


def _press_cancel():
    bpy.ops.facewright.cancel()


def _reenable():
    facewright.unregister()
    facewright.register()


@pytest.mark.parametrize("cancel", [_press_cancel, _reenable])
def test_cancelling_leaves_nothing(sample, contents, cancel):
    before, job = contents(), running_job()
    cancel()
    assert inspect.getgeneratorstate(job.steps) == inspect.GEN_CLOSED
    assert contents() == before
    assert bpy.ops.facewright.fit.poll()


def test_only_one_job_runs_at_a_time(sample):
    job = running_job()
    with pytest.raises(RuntimeError, match="Wait for the running job"):
        bpy.ops.facewright.fit()
    assert jobs.state.job is job


def test_loading_a_file_ends_the_job(sample):
    job = running_job()
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    assert jobs.state.job is None
    assert inspect.getgeneratorstate(job.steps) == inspect.GEN_CLOSED


def test_the_scan_is_found_again_after_undo_and_renaming(fitted, sample):
    bpy.ops.ed.undo_push()
    job = running_job()
    bpy.data.objects.remove(sample)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    bpy.data.objects["Simulated Scan"].name = "Renamed"
    job.write(bpy.context, fitted.fit)
    assert read_fit(bpy.context.active_object).scan.name == "Renamed"


def test_the_head_arrives_though_the_scan_is_gone_and_another_object_is_being_edited(fitted, sample):
    job = running_job()
    bpy.data.objects.remove(sample)
    bpy.ops.mesh.primitive_cube_add(enter_editmode=True)
    job.write(bpy.context, fitted.fit)
    assert read_fit(bpy.context.active_object).scan is None
    assert bpy.context.mode == "OBJECT"
