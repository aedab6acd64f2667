"""Repeat the poster's comparison on simulated photographs: python -m tools.photo_comparison [CANDIDE.wfm]."""

from __future__ import annotations

import argparse
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from facewright.core import api
from facewright.core.arrays import Array
from facewright.core.fitting.photo.camera import Camera
from facewright.core.fitting.photo.normals import face_triangles, flipped, unfolded
from facewright.core.fitting.photo.priors import likeliest_focal
from facewright.core.fitting.photo.solvers import PhotoSolver, Recipe, Solution
from facewright.core.fitting.photo.spaces import result_shape
from facewright.core.fitting.photo.views import View
from facewright.core.geometry.mesh import length
from facewright.core.geometry.similarity import Similarity
from facewright.core.models.template import FACE68
from facewright.core.progress import Work, finish

SIZE, CENTRE = (640, 480), np.array([320.0, 240.0])
SCALE = 1.5  # pixels a mm, which makes a face about 210 wide
FAR = 1e4  # a camera this many times further away, with a lens to match, has weak perspective
FEW_SHAPES = 14
# Six common actions. A model with units of its own gives the six that move the landmarks most.
FEW_KEYS = ("mouthUpperUp", "jawOpen", "mouthStretch", "browDown", "mouthFrown", "browOuterUp")


@dataclass(frozen=True)
class Photograph:
    points: Array  # the true landmarks, mm
    pixels: Array  # with noise
    camera: Camera


def photographs(
    model: api.FaceModel, names: tuple[str, ...], count: int, noise: float, seed: int
) -> Iterator[Photograph]:
    """Random people with a preset expression, or random animation units, from 0.35 to 1.5 m and up to 30° aside."""
    rng, presets = np.random.default_rng(seed), list(api.expressions().values())
    for _ in range(count):
        identity, expression = rng.standard_normal(model.identity_count).clip(-2.5, 2.5), model.weights()
        if modes := len(model.mode_centre):
            expression[-modes:] = rng.standard_normal(modes).clip(-2, 2)
        else:
            expression[:] = rng.uniform(0.5, 1) * model.weights(**presets[rng.integers(len(presets))])
        points = result_shape(model, identity, expression)[model.result_template.vertices_of(names)]
        turn = Rotation.from_euler("yxz", rng.uniform(-1, 1, 3) * [30, 15, 10], degrees=True).as_matrix()
        distance = np.exp(rng.uniform(np.log(350), np.log(1500)))
        origin = np.r_[rng.uniform(-30, 30, 2) + [0, 40], -distance]
        camera = Camera(turn, origin, SCALE * distance, CENTRE, SIZE)
        yield Photograph(points, camera.project(points) + rng.normal(0, noise, (len(names), 2)), camera)


def methods(solver: PhotoSolver) -> dict[str, Callable[[Array], Work[Solution]]]:
    model = solver.model
    shapes, keys, modes = model.identity_count, len(model.key_names), len(model.mode_centre)
    basis = solver.anchors.space(solver.anchors.pinned).derivatives(np.zeros(shapes), model.weights())
    strengths = np.linalg.norm(np.concatenate(basis, 2), axis=(0, 1))

    def strongest(units: Array, count: int) -> tuple[int, ...]:
        return tuple(units[np.argsort(-strengths[units])[:count]])

    if modes:  # the model's own units, without the keys that importing has added
        actions = shapes + keys + np.arange(modes)
        few_actions, everything = strongest(actions, len(FEW_KEYS)), (*range(shapes), *actions)
    else:
        few_actions = tuple(shapes + key for key, name in enumerate(model.key_names) if name.startswith(FEW_KEYS))
        everything = None

    def start(pixels: Array, weak: bool = False) -> Camera:
        view = View.of(solver.anchors.mean, pixels)
        return view.camera(likeliest_focal(view.scale, SIZE) * (FAR if weak else 1), CENTRE, SIZE)

    def poster(recipe: Recipe, weak: bool = False) -> Callable[[Array], Work[Solution]]:
        return lambda pixels: solver.poster(pixels, start(pixels, weak), not weak, False, recipe)

    def joint(pixels: Array) -> Work[Solution]:
        return solver.joint(finish(solver.rough(pixels, start(pixels), True)), True)

    return {
        "Reference": poster(Recipe(False, 0, strongest(np.arange(shapes), FEW_SHAPES) + few_actions), weak=True),
        "Reference, all shape units": poster(Recipe(False, 0, (*range(shapes), *few_actions)), weak=True),
        "Subsets": poster(Recipe(stiffness=0, units=everything)),
        "Prior": poster(Recipe(subsets=False, units=everything)),
        "Both": poster(Recipe(units=everything)),
        "Joint": joint,
    }


def compared(
    model: api.FaceModel, count: int, noise: float = 1.0, seed: int = 0, people: api.FaceModel | None = None
) -> dict[str, Array]:
    """For each method and photograph: squared error and flipped triangles, both again after unfolding, mm, seconds."""
    template = model.result_template
    # A coarse mesh has one vertex for several landmarks: keep the name that lies nearest to it.
    mean = result_shape(model, np.zeros(model.identity_count), model.weights())
    gaps = length(mean[template.vertices_of(FACE68)] - model.shape()[model.template.vertices_of(FACE68)])
    names = tuple({template.landmarks[FACE68[index]]: FACE68[index] for index in np.argsort(-gaps)}.values())
    vertices, triangles = template.vertices_of(names), face_triangles(template)
    ways, rows = methods(PhotoSolver(model, names)), defaultdict(list)
    for photograph in photographs(people or model, names, count, noise, seed):

        def missed(shape: Array, truth: Array = photograph.points) -> float:
            return float(length(Similarity.between(shape[vertices], truth)(shape[vertices]) - truth).mean())

        rows["Mean face"].append([np.nan, 0, np.nan, 0, missed(mean), 0])
        for name, way in ways.items():
            began = time.process_time()
            solution = finish(way(photograph.pixels))
            seconds = time.process_time() - began
            shape = result_shape(model, solution.estimate.identity, solution.estimate.expression)
            mended = unfolded(shape, mean, triangles)
            found = (solution.projected, solution.projected_after((mended - shape)[vertices]))
            squares = [(length(pixels - photograph.pixels) ** 2).mean() for pixels in found]
            flips = [flipped(one, mean, triangles) for one in (shape, mended)]
            rows[name].append([squares[0], flips[0], squares[1], flips[1], missed(mended), seconds])
    return {name: np.array(values) for name, values in rows.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("candide", nargs="?", type=Path, help="a Candide-3 .wfm file, to compare with as well")
    parser.add_argument("--count", type=int, default=20, help="photographs for each model")
    parser.add_argument("--noise", type=float, default=1.0, help="pixels, in x and in y")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--people", type=Path, metavar="MODEL.npz", help="draw the faces from this other model")
    options = parser.parse_args()
    people = api.read_model(options.people) if options.people else None
    for model in [api.model_for(None), *([api.import_model(options.candide)] if options.candide else [])]:
        results = compared(model, options.count, options.noise, options.seed, people)
        print(f"\n{model.name}: {options.count} simulated photographs, {options.noise:g} px of noise\n")
        print("| Method | MSE, px² | Flipped | MSE, unfolded | Flipped, unfolded | 3D error, mm | Seconds |")
        print("|---" * 7 + "|")
        for name, values in results.items():
            cells = ["" if np.isnan(value) else f"{value:.2f}" for value in values.mean(0)]
            for column in (0, 2):
                change = values[:, column].mean() / results["Reference"][:, 0].mean() - 1
                cells[column] += f" ({change:+.0%})" if cells[column] else ""
            print("|", " | ".join([name, *cells]), "|")


if __name__ == "__main__":
    main()
