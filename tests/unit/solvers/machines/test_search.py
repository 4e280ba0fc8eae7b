"""Search against independent oracles, and on the instances that users are promised."""

import random
import subprocess
import sys

import numpy as np
import pytest

import intershift
from tests.support.free_order import by_every_order, crowded_document, least_total
from tests.support.instances import OPTIONAL, as_objects

APPOINTMENTS = [(600, 720), (660, 750), (780, 840), (810, 870)]
PLACES = ("start", "end", "min_start", "max_end")


def assert_optimum(document, expected, rel=1e-12):
    solution = intershift.solve(document, method="cp-sat")
    if expected is None:
        assert solution.status == "infeasible", document
    else:
        cost = pytest.approx(float(expected), rel=rel)
        assert (solution.status, solution.cost) == ("optimal", cost), document


def mapped(document, scale, origin):
    def to(value):
        return None if value is None else origin + value * scale

    intervals = [
        item | {key: to(item[key]) for key in PLACES if key in item} for item in document["intervals"]
    ]
    bounds = [to(bound) for bound in document.get("bounds", (None, None))]
    return document | {"intervals": intervals, "bounds": bounds, "gap": document.get("gap", 0) * scale}


@pytest.mark.parametrize("objective", ["total", "max"])
def test_search_agrees_with_trying_every_order(objective):
    rng = random.Random(1)
    for _ in range(250):
        document = crowded_document(rng, rng.randint(2, 5), objective=objective)
        assert_optimum(document, by_every_order(document))


@pytest.mark.thorough
def test_search_agrees_with_an_integer_program_on_larger_groups():
    rng = random.Random(2)
    for _ in range(30):
        document = crowded_document(rng, rng.randint(9, 13), lengths=range(1, 6))
        assert_optimum(document, least_total(document))


@pytest.mark.parametrize("objective", ["total", "max"])
@pytest.mark.parametrize(("scale", "origin"), [(0.1, 0), (1000, 1.7e12), (10**12, -(10**15)), (np.pi, 1)])
def test_the_optimum_follows_a_change_of_unit(objective, scale, origin):
    rng = random.Random(3)
    for _ in range(25):
        document = crowded_document(rng, rng.randint(3, 11), objective=objective)
        cost = intershift.solve(document).cost
        assert_optimum(mapped(document, scale, origin), cost and cost * scale, rel=1e-9)


def test_a_point_with_a_gap_stays_a_point_among_arbitrary_floats():
    document = {
        "target": "edgeless",
        "gap": 1,
        "objective": "max",
        "intervals": as_objects([1, 4, 5], [1, 1, 0]),
    }
    assert_optimum(mapped(document, np.pi, 0), np.pi / 2)


def test_a_difference_of_one_decides_among_huge_lengths():
    rng = random.Random(4)
    for _ in range(40):
        start = [rng.randint(0, 2) * 10**13 + rng.randint(0, 3) for _ in range(5)]
        length = [rng.randint(1, 2) * 10**13 + rng.randint(0, 3) for _ in range(5)]
        document = {"target": "k-clique-free", "k": rng.randint(2, 3), "intervals": as_objects(start, length)}
        assert_optimum(document, by_every_order(document), rel=0)


@pytest.mark.parametrize("objective", ["total", "max"])
@pytest.mark.parametrize("k", [2, 4])
def test_search_agrees_with_the_exact_method_on_equal_lengths(objective, k):
    start = np.random.default_rng(k).integers(0, 4500 // (k - 1), 300)
    document = {"target": "k-clique-free", "k": k, "objective": objective, "intervals": as_objects(start, 7)}
    assert_optimum(document, intershift.solve(document, method="exact").cost)


def test_the_appointments_cost_90():
    solution = intershift.solve(APPOINTMENTS, "edgeless", bounds=(540, 900))
    assert (solution.status, solution.cost, solution.method) == ("optimal", 90, "cp-sat")


def test_a_short_interval_steps_out_of_a_long_one_and_out_of_order():
    # In sorted order the two short ones would leave on different sides, for 5 + 5.
    intervals = {"start": [0, 4, 5], "end": [10, 5, 6], "weight": [9, 1, 1], "min_start": [0, 0, 0]}
    solution = intershift.solve(intervals, "edgeless")
    assert (solution.cost, solution.shift[0]) == (12, 0)


def test_a_tie_delays_the_later_interval():
    assert intershift.solve([(540, 570), (560, 620)], "edgeless", gap=5).start.tolist() == [540, 575]


def test_max_moves_no_interval_that_could_stay():
    intervals = [(0, 100), (0, 90), (300, 304), (303, 310), (320, 321)]
    solution = intershift.solve(intervals, "edgeless", objective="max")
    assert (solution.cost, np.abs(solution.shift[2:]).sum()) == (45, 1)


def test_many_bookings_are_proved_and_beat_the_sorted_order():
    rng = np.random.default_rng(0)
    length = rng.integers(15, 121, 1000)
    bookings = {"start": rng.integers(0, 2 * length.sum(), 1000), "length": length}
    solution = intershift.solve(bookings, "edgeless")
    assert solution.status == "optimal"
    assert solution.cost < intershift.solve(bookings, "edgeless", order="sorted").cost


def test_a_conflict_names_only_the_intervals_at_fault():
    # Both fit only between the pins, which leave 10 for their 11.
    intervals = [
        {"id": "opening", "start": 0, "end": 5, "fixed": True},
        {"id": "closing", "start": 15, "end": 20, "fixed": True},
        {"id": "a", "start": 6, "end": 12, "min_start": -4, "max_end": 24},
        {"id": "b", "start": 8, "end": 13, "min_start": -4, "max_end": 24},
        *as_objects(range(-50, 200, 10), [3, 4] * 12 + [5]),
    ]
    reason = intershift.solve(intervals, "edgeless").reason
    assert (
        reason.replace("'", "")
        == "no arrangement of intervals opening, closing, a and b keeps within the limits" + OPTIONAL
    )


def test_too_much_length_in_one_stretch_is_named_with_its_amounts():
    crowd = [{"start": 5, "end": 6, "min_start": 0, "max_end": 100}] * 201
    reason = intershift.solve([*crowd, {"start": 500, "end": 503}], "acyclic").reason
    assert reason.endswith("197 more need 201 but their limits, 0 to 100, hold 200 on 2 tracks" + OPTIONAL)


def test_an_easy_instance_does_not_load_or_tools():
    solving = f"import sys, intershift; intershift.solve({APPOINTMENTS}, 'edgeless')"
    script = f"{solving}; print('ortools' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
