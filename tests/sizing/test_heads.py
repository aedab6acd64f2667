from dataclasses import replace

import numpy as np
import pytest
import trimesh

from facewright.core import api
from facewright.core.fitting.units import Unit
from facewright.core.geometry.mesh import length
from facewright.core.geometry.nearest import NearestPoints
from facewright.core.geometry.paths import arc_lengths, shortest_path
from facewright.core.sizing.headforms import headform
from facewright.core.sizing.representatives import HeadSolver
from facewright.core.sizing.tape import Tape

PAIR = api.measurements(["face_length", "lip_width"])


def distance(shape, template, first, second):
    return length(shape[..., template.landmarks[first], :] - shape[..., template.landmarks[second], :])


def test_a_path_on_a_sphere_is_a_great_circle():
    ball = trimesh.creation.icosphere(4, 80)
    points, start = np.array(ball.vertices), 5
    for end in (100, 700, 2000):
        line = shortest_path(points, np.array(ball.faces), start, end, 2) @ points
        assert arc_lengths(line)[-1] == pytest.approx(80 * np.arccos(points[start] @ points[end] / 6400), rel=0.003)


def test_nearest_points_agree_with_brute_force():
    ball, asking = trimesh.creation.icosphere(2, 10), np.random.default_rng(0).normal(0, 8, (100, 3))
    found = NearestPoints(np.array(ball.vertices), np.array(ball.faces)).to(asking, 30)
    assert np.abs(found.distances) == pytest.approx(trimesh.proximity.closest_point_naive(ball, asking)[1], abs=1e-6)
    assert ((found.distances < 0) == (length(asking) < 9.9))[abs(length(asking) - 9.9) > 0.2].all()


def test_each_kind_of_measurement(model):
    head, marks = api.model_head(identity=[1, 1]), model.template.landmarks
    ends = (marks["sellion"], marks["subnasale"])
    kinds = [api.Measurement(kind, ends, kind, len(head.neutral)) for kind in ("straight", "y", "z", "surface")]
    found, span = api.measure(head, kinds), head.neutral[ends[0]] - head.neutral[ends[1]]
    assert [found[kind][0] for kind in ("straight", "y", "z")] == pytest.approx([length(span), *np.abs(span[1:])])
    assert found["straight"][0] + 2 < found["surface"][0] == pytest.approx(arc_lengths(found["surface"][1])[-1])
    with pytest.raises(api.InputError, match="another model"):
        api.measure(head, [api.Measurement("mine", (1, 2), vertex_count=9)])


def test_slopes_agree_with_finite_differences(model):
    tape = Tape(api.measurements(["face_length", "head_height", "chin_arc"]), model.template, model.shape())
    space, rest, step = model.cage.at(tape.matrix @ model.stencil), model.weights(), 0.01 * np.eye(120)[3]
    slopes = tape.slopes(space.shape(0 * step, rest), space.derivatives(0 * step, rest)[0])
    ahead, behind = (tape.lengths(space.shape(way * step, rest)) for way in (1, -1))
    assert slopes[:, 3] == pytest.approx((ahead - behind) / 0.02, abs=2e-3)


@pytest.mark.parametrize("wanted", [(104, 126, 540), (134, 152, 590), (108, 150, 560)])
def test_a_solved_head_has_the_centres_measurements_and_ordinary_weights(model, wanted):
    measurements = api.measurements(["face_length", "face_width", "head_circumference", "shoe size"])
    identity = api.finish(HeadSolver(model, measurements).identity(np.array([*wanted, 44.0])))
    found = api.measure(api.model_head(identity=identity), measurements[:3])
    assert [value for value, _ in found.values()] == pytest.approx(wanted, abs=0.5)
    assert np.abs(identity).max() < 3.5


def test_an_impossible_centre_gives_a_person_and_a_note():
    people = api.Population(("a",), tuple(PAIR), np.array([[118.0, 140]]), np.zeros(1, int), "a table")
    sizing = api.size(people, {"face_length": 5, "lip_width": 5})
    assert np.linalg.norm(sizing.sizes[0].identity) <= 7.001
    assert "no plausible head" in sizing.summary()[-1]


@pytest.mark.parametrize("seed", range(3))
def test_a_headform_is_one_closed_solid_that_stands(model, seed):
    shape = model.shape(np.random.default_rng(seed).normal(size=120))
    solid = headform(model.template, shape)
    mesh = trimesh.Trimesh(solid.vertices.astype(np.float32), solid.triangles)
    assert (mesh.is_volume, mesh.body_count, mesh.euler_number) == (True, 1, 2)
    assert 2.5e6 < mesh.volume < 7e6
    assert mesh.area_faces[(mesh.triangles[:, :, 1] < mesh.bounds[0, 1] + 1e-3).all(1)].sum() > 5000


def test_a_take_is_held_by_its_extremes_and_people_by_all_their_records():
    head, library = api.model_head(identity=[-1]), api.motion_library()
    takes = [api.played(library.motion(label), head) for label in ("happiness", "surprise")]
    people = api.population({"Ann": takes, "Bo": [api.model_head()]}, PAIR)
    shapes = np.array([take.posed(frame) for take in takes for frame in range(len(take))])
    widths = distance(shapes, head.template, "mouth_corner_left", "mouth_corner_right")
    assert (people.least[0, 1], people.most[0, 1]) == pytest.approx((widths.min(), widths.max()), abs=1e-3)
    assert len(people.rows) < 24
    assert people.ranges()["lip_width"]["max"] == pytest.approx(np.ptp(widths), abs=2e-3)
    with pytest.raises(api.InputError, match='real size of "Cy" is unknown'):
        api.population({"Cy": [replace(takes[0], unit=Unit(None, 3, True))]}, PAIR)


def test_simulated_people_are_seeded_and_measure_as_their_meshes_do(model):
    people = api.sample_population(30, PAIR, seed=4)
    assert people.simulated
    assert people.rows.shape == (30 * 25, 2)
    assert np.array_equal(people.rows, api.sample_population(30, PAIR, seed=4).rows)
    lengths = distance(people.faces(7, True).shapes, model.template, "sellion", "menton")
    assert lengths[1:] == pytest.approx(people.rows[people.starts[7] + 2 : people.starts[8] : 5, 0], abs=1e-3)


def test_representatives_and_the_size_of_somebody_new(model):
    heads = {str(k): [api.model_head(identity=[value])] for k, value in enumerate((-2.1, -2, -1.7, 2))}
    lengths = [distance(head.neutral, model.template, "sellion", "menton") for (head,) in heads.values()]
    sizing = api.size(api.population(heads, PAIR[:1]), {"face_length": 4}, api.SizeSettings(2))
    size = next(size for size in sizing.sizes if len(size.members) == 3)
    assert size.nearest == "1"
    mean = distance(size.heads["mean"].shapes[0], model.template, "sellion", "menton")
    assert mean == pytest.approx(np.mean(lengths[:3]), abs=0.05)
    assert api.size_for(sizing.system, api.model_head(identity=[-1.9])).size == size.name
    between = api.size_for(sizing.system, api.model_head(identity=[-0.1]))
    assert (between.size, between.nearest, list(between.excess)) == (None, size.name, ["face_length"])
