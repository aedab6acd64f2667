from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facewright.core import api
from facewright.core.sizing import candidates, choosing, optimum
from facewright.core.sizing.boxes import Boxes
from facewright.core.sizing.covering import covering
from facewright.core.sizing.stabbing import full_stabbing, greedy_choice, interval_stabbing


def crowd(seed, people, dimensions, whole=False):
    rng = np.random.default_rng(seed)
    least = rng.normal(100, 5, (people, dimensions))
    most, tolerances = least + rng.uniform(0, 4, least.shape), rng.uniform(3.5, 11, dimensions)
    return (least.round(), most.round(), tolerances.round()) if whole else (least, most, tolerances)


def held(centre, least, most, tolerances):
    reach = tolerances / 2 + 1e-8
    return frozenset(
        k for k in range(len(least)) if all(abs(least[k] - centre) <= reach) and all(abs(most[k] - centre) <= reach)
    )


def brute_force(least, most, tolerances, count):
    """Some optimum has each box's low side on a person in every measurement."""
    sets = {held(np.array(corner) + tolerances / 2, least, most, tolerances) for corner in product(*map(set, least.T))}
    sets = [one for one in sets if not any(one < other for other in sets)]
    return max(len(frozenset().union(*chosen)) for chosen in combinations(sets, min(count, len(sets))))


def cover_of(least, most, tolerances, **options):
    return api.finish(covering(least, most, tolerances, api.SizeSettings(**options)))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 3), st.booleans())
def test_the_default_equals_brute_force_and_a_recount(seed, dimensions, count, whole):
    people = crowd(seed, 11 if dimensions == 3 else 18, dimensions, whole)
    cover = cover_of(*people, sizes=count)
    assert cover.covered == cover.bound == brute_force(*people, count)
    sets = [held(centre, *people) for centre in cover.centres]
    assert frozenset().union(*sets) == set(np.flatnonzero(cover.given >= 0))
    assert all(person in sets[size] for person, size in enumerate(cover.given) if size >= 0)
    assert cover.curve[0] == brute_force(*people, 1)
    assert list(cover.curve) == sorted(cover.curve)


@pytest.mark.parametrize(("seed", "dimensions"), [(0, 2), (1, 2), (2, 3), (3, 3)])
def test_the_solver_finds_the_optimum_without_the_search(seed, dimensions):
    people = crowd(seed, 24 if dimensions == 2 else 14, dimensions)
    boxes = Boxes.of(*people)
    points, bound = api.finish(optimum.best_points(boxes, boxes.first.T[:1], 3, rounds=0, seconds=30))
    assert boxes.covered(points) == bound == brute_force(*people, 3)


def test_a_coarse_lattice_still_bounds_the_optimum(monkeypatch):
    people = crowd(5, 150, 3)
    exact = cover_of(*people, sizes=2)
    monkeypatch.setattr(candidates, "MOST_LISTED_BOXES", 0)
    monkeypatch.setattr(candidates, "MOST_CELLS", 0)
    monkeypatch.setattr(candidates, "COARSE_CELLS", 3000)
    rough = cover_of(*people, sizes=2)
    assert 0.9 * exact.covered <= rough.covered <= exact.covered == exact.bound < rough.bound < 150


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_nielsens_cover_holds_everyone_who_can_be_held(seed, dimensions):
    least, most, tolerances = crowd(seed, 40, dimensions, whole=seed % 2)
    boxes = Boxes.of(least, most, tolerances)
    sets = [held(centre, least, most, tolerances) for centre in boxes.millimetres(full_stabbing(boxes))]
    assert frozenset().union(*sets) == set(np.flatnonzero((most - least <= tolerances).all(1)))


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 3)), min_size=1, max_size=8))
def test_intervals_are_stabbed_by_the_fewest_points(intervals):
    first, spans = np.array(intervals).T

    def meets_all(places):
        return all(any(a <= place <= b for place in places) for a, b in zip(first, first + spans, strict=True))

    places = interval_stabbing(first, first + spans)
    assert meets_all(places)
    assert not any(map(meets_all, combinations(range(13), len(places) - 1)))


def test_greedy_takes_the_fullest_box_first_and_can_lose_by_it():
    values = np.repeat([0.0, 1, 2, 3], [3, 4, 4, 3])[:, None]
    boxes = Boxes.of(values, values, np.ones(1))
    assert boxes.covered(greedy_choice(boxes, np.arange(3)[:, None], 2)) == 11
    assert cover_of(values, values, np.ones(1), sizes=2).covered == 14


def test_boxes_are_centred_ends_count_and_the_restless_are_flagged():
    least, most = np.array([[0.1], [0.3], [5], [9]]), np.array([[0.1], [0.4], [5.31], [9]])
    cover = cover_of(least, most, np.array([0.3]), sizes=None)
    assert cover.centres.tolist() == [[0.25], [9]]
    assert (cover.given.tolist(), cover.restless.tolist()) == ([0, 0, -1, 1], [False, False, True, False])
    with pytest.raises(api.InputError, match="Widen the tolerances"):
        cover_of(least[2:3], most[2:3], np.array([0.3]))


def test_held_out_people_are_held_less_than_those_that_made_the_sizes():
    own, other = cover_of(*crowd(0, 60, 3), sizes=4).held_out
    assert other < own <= 1
    twins = np.zeros((20, 2))
    assert cover_of(twins, twins, np.ones(2)).held_out == (1, 1)


def test_a_child_process_chooses_as_brute_force_does(monkeypatch):
    rng = np.random.default_rng(3)
    meets, people = rng.random((40, 12)) < 0.2, rng.integers(1, 9, 40).astype(float)
    monkeypatch.setattr(choosing, "SMALL", 0)
    monkeypatch.setattr(choosing, "_solved", None)  # so that only the child can answer
    flags, most = api.finish(choosing.chosen(meets, people, 3, 30))
    best = max(people @ meets[:, points].any(1) for points in combinations(range(12), 3))
    assert people @ meets[:, flags].any(1) == most == best
