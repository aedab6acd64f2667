"""How long each job holds Blender's window, on a quiet machine: its start, its longest step, and its final write."""

from __future__ import annotations

import inspect
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import bpy

HOLDING = 300  # ms allowed
_FRAMES, _PEOPLE, _IMAGE = 8, 4, 4096


def longest_holds(folder: Path) -> float:
    """Print a row for each job, as it is run first and again. Returns the longest of all, in ms."""
    from facewright.addon import warming

    loading, warmed = warming.loading(), 0.0
    while inspect.getgeneratorstate(loading) != inspect.GEN_CLOSED:
        warmed = max(warmed, _ms(lambda: next(loading, None)))
    rows = [f"Loading the mathematics behind the panel: longest step {warmed:.0f} ms (target {HOLDING})"]
    rows.append(f"{'ms, first run / second':32}{'Start':>10}{'Step':>10}{'Write':>10}  Longest step")
    longest = warmed
    for label, run in _jobs(folder):
        active = bpy.context.active_object
        first, what = _parts(run)
        bpy.context.view_layer.objects.active = active  # type: ignore[union-attr]
        again, _ = _parts(run)
        cells = "".join(f"{f'{one:.0f} / {other:.0f}':>10}" for one, other in zip(first, again, strict=True))
        rows.append(f"{label:32}{cells}  {what}")
        longest = max(longest, *first, *again)
    print(*rows, sep="\n")  # after the operators' own reports
    return longest


def _ms(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)


def _parts(run: Callable[[], object]) -> tuple[list[float], str]:
    from facewright.addon.jobs import Job

    advance, marks, steps = Job.advance, [time.perf_counter()], [(0.0, "")]

    def stepwise(job: Job, _seconds: float) -> None:
        marks.append(time.perf_counter())
        while not job.done:
            label = job.progress.label
            steps.append((_ms(lambda: advance(job, 0)), label))
        marks.append(time.perf_counter())

    with patch.object(Job, "advance", stepwise):
        run()
    bpy.context.evaluated_depsgraph_get()
    marks.append(time.perf_counter())
    write = marks[-1] - marks[-2] if len(marks) > 2 else 0
    return [1000 * (marks[1] - marks[0]), max(steps)[0], 1000 * write], max(steps)[1]


def _jobs(folder: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    """Each finds the scene as the one before it left it."""
    context: Any = bpy.context
    ops: Any = bpy.ops.facewright  # type: ignore[attr-defined]
    yield "Add Sample Scan", ops.add_sample_scan
    scan = context.active_object
    yield "Fit Face", ops.fit
    head = context.active_object
    yield "Refit", ops.refit
    _paint(scan, folder)
    yield f"Bake Texture, from {_IMAGE} px", ops.bake_texture
    yield "Set Up Morph", lambda: ops.morph(start="current")
    yield "Bake", ops.bake_morph
    yield "Animate", ops.animate
    yield "Recognize", ops.recognize
    yield "Retime", ops.retime
    _write_inputs(folder)
    yield "Track Sequence", lambda: ops.track(directory=str(folder / "scans"))
    yield "Add Head", ops.add_head
    yield "Wrap My Mesh", lambda: ops.wrap(name=f"Own {len(bpy.data.objects)}")
    context.view_layer.objects.active = head
    yield "Put on My Mesh", ops.put_on_mesh
    context.view_layer.objects.active = head
    yield "Add Model", ops.add_model
    yield "Learn Model", lambda: ops.learn(directory=str(folder / "people"))
    yield "Learn Model, with Repair", lambda: ops.learn(directory=str(folder / "people"), repair=True, passes=1)
    context.scene.facewright_photo.image = bpy.data.images.new("Photograph", 1000, 1000)
    yield "Fit Photograph", lambda: ops.fit_photo(points=str(folder / "points.json"))
    yield "Make Sizes", ops.make_sizes
    yield "Rebuild Mask", ops.rebuild_mask
    yield "Export Sizes", lambda: ops.export_sizes(directory=str(folder / "sizes"))
    context.view_layer.objects.active = head
    yield "Which Size", ops.which_size


def _paint(scan: Any, folder: Path) -> None:
    """Blender decodes an image file in one call, which no job can split. That is timed apart."""
    from facewright.addon.materials import new_material
    from facewright.addon.shaders import principled_of

    image: Any = bpy.data.images.new("Paint", _IMAGE, _IMAGE)
    image.generated_type = "COLOR_GRID"
    image.save(filepath=str(folder / "paint.png"))
    material = new_material("Paint", (1, 1, 1, 1), 0.5)
    node = material.node_tree.nodes.new("ShaderNodeTexImage")
    node.image = bpy.data.images.load(str(folder / "paint.png"))
    print(f"Blender decodes a PNG of {_IMAGE} px in {_ms(lambda: node.image.size[0]):.0f} ms")
    material.node_tree.links.new(node.outputs["Color"], principled_of(material).inputs["Base Color"])
    scan.data.materials.append(material)
    scan.data.uv_layers.new()
    bpy.context.evaluated_depsgraph_get()


def _write_inputs(folder: Path) -> None:
    import numpy as np

    from facewright.core import api
    from facewright.core.formats.model import builtin_model
    from facewright.core.formats.obj import obj_writer
    from facewright.core.formats.ply import write_ply

    frames, model = api.sample_frames(_FRAMES), builtin_model()
    for index, name in enumerate(frames.names):
        write_ply(folder / "scans" / f"{name}.ply", frames.read(index))
    write = obj_writer(model.template.quads, model.template.uvs, model.template.quad_uvs)
    for person, identity in enumerate(np.random.default_rng(0).standard_normal((_PEOPLE, model.identity_count))):
        for name, weights in (("neutral", model.weights()), ("open", model.weights(jawOpen=0.6))):
            write(folder / "people" / f"p{person}" / f"{name}.obj", model.shape(identity, weights))
    shape, names = model.shape(), [f"face68_{number}" for number in range(68)]
    pixels = 500 + 3 * shape[model.template.vertices_of(tuple(names)), :2] * [1, -1]
    api.write_image_points(folder / "points.json", dict(zip(names, pixels, strict=True)))
