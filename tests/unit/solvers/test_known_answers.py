"""Instances whose answers were found by hand or by trying every placement."""

import numpy as np
import pytest

import intershift
from tests.support.instances import CONSTRAINED, as_objects, known_cases
from tests.support.oracles import linear_program, placement_meets


def assert_right(case, **options):
    solution = intershift.solve(case["instance"], **options)
    if case["cost"] is None:
        assert (solution.status, solution.cost) == ("infeasible", None), case
        assert solution.reason
    else:
        assert (solution.status, solution.cost) == ("optimal", pytest.approx(case["cost"], rel=1e-12)), case
        assert placement_meets(case["instance"], solution.start, solution.end), case
    return solution


@pytest.mark.parametrize("name", ["core", "constraints"])
def test_every_known_case_is_right(name):
    cases = known_cases(name)
    assert len(cases) == 200
    for case in cases:
        assert_right(case)


def test_glop_is_right_on_every_constrained_core_case():
    cases = [case for case in known_cases("core") if case["instance"]["target"] in CONSTRAINED]
    assert len(cases) == 118
    for case in cases:
        assert assert_right(case, method="lp").method == "lp"


def test_complete_does_not_stop_at_the_median_as_the_papers_algorithm_does():
    # At the median endpoint 5 the cost is 8 * 2 + 2 * 2 = 20. At 4 it is 8 + 5 + 2 * 3 = 19.
    intervals = {"start": [2, 4, 5, 7], "end": [3, 5, 7, 11], "weight": [8, 6, 5, 2]}
    solution = intershift.solve(intervals, "complete")
    assert (solution.cost, solution.point) == (19, 4)


@pytest.mark.parametrize("method", ["exact", "lp"])
def test_k_connected_keeps_the_order_that_the_papers_program_omits(method):
    # Four intervals are 3-connected only if all meet, which takes 84. The printed program ties only
    # the first to the last.
    document = {"target": "k-connected", "k": 3, "intervals": as_objects([2, 3, 44, 53], 4)}
    assert linear_program(document, keep_order=False) == pytest.approx(47)
    assert intershift.solve(document, method=method).cost == 84


def test_intervals_keep_their_listed_order():
    # The outer two each step 2 away from the middle one.
    solution = intershift.solve([(7, 11), (9, 14), (12, 17)], "edgeless", order="input")
    assert (solution.cost, solution.start.tolist()) == (4, [5, 9, 14])


def test_a_solution_lists_its_columns_in_input_order():
    intervals = [{"id": "b", "start": 3, "end": 5, "weight": 2}, {"id": "a", "start": 0, "end": 1}]
    document = intershift.solve(intervals, "k-clique", k=2, name="pair").to_dict()
    assert document.pop("seconds") > 0
    assert document == {
        "name": "pair", "target": "k-clique", "status": "optimal", "cost": 2, "lower_bound": 2,
        "method": "exact", "moved": 1, "max_shift": 2, "point": 3, "members": [0, 1],
        "id": ["b", "a"], "start": [3, 2], "end": [5, 3], "shift": [0, 2],
    }  # fmt: skip


def test_max_moves_nothing_without_need():
    solution = intershift.solve([(0, 4), (1, 5), (20, 24)], "edgeless", objective="max")
    assert (solution.cost, solution.shift.tolist()) == (1.5, [-1.5, 1.5, 0])


@pytest.mark.parametrize("goal", [{"target": "k-clique", "k": 2}, {"target": "edgeless"}])
def test_a_forced_move_lets_no_other_wander(goal):
    intervals = [(0, 1), (1, 2), (500, 501)]
    solution = intershift.solve(intervals, **goal, objective="max", bounds=(-9000, 101))
    assert (solution.cost, solution.shift.tolist()) == (400, [0, 0, -400])


def test_max_shares_an_overlap_by_weight():
    intervals = {"start": [0, 0], "end": [4, 4], "weight": [1, 3]}
    solution = intershift.solve(intervals, "edgeless", objective="max", order="input")
    assert (solution.cost, solution.shift.tolist()) == (3, [-3, 1])


def test_an_interval_of_no_length_overlaps_nothing():
    intervals = [(0, 10), (7, 7), (10, 12)]
    assert intershift.solve(intervals, "edgeless", order="input").cost == 0
    assert intershift.solve(intervals, "edgeless", order="input", gap=1).cost == 4


@pytest.mark.parametrize("objective", ["total", "max"])
@pytest.mark.parametrize("method", ["auto", "lp", "cp-sat"])
@pytest.mark.parametrize("intervals", [[], [(3, 5)]])
def test_none_or_one_stays_put(intervals, method, objective):
    solution = intershift.solve(intervals, "acyclic", method=method, objective=objective, bounds=(0, 9))
    assert (solution.status, solution.cost, solution.moved) == ("optimal", 0, 0)
    assert list(zip(solution.start, solution.end, strict=True)) == intervals


def test_nothing_gathers_at_no_point():
    for document in ({"intervals": []}, {"boxes": []}):
        solution = intershift.solve(document, "complete")
        assert (solution.cost, solution.to_dict()["point"]) == (0, None)


def test_unit_squares_gather_on_each_axis_alone():
    # The heavy square holds the point on its edges: x = 0.5 costs 3, and y = -0.5 costs 1.
    boxes = [{"x": 0, "y": 0, "weight": 5}, {"x": 4, "y": -2}]
    solution = intershift.solve({"boxes": boxes}, "complete")
    assert (solution.cost, solution.point, solution.moved, solution.max_shift) == (4, [0.5, -0.5], 1, 4)
    assert (solution.x.tolist(), solution.y.tolist()) == ([0, 1], [0, -1])


def test_solving_leaves_the_callers_arrays_alone():
    start = np.array([5.0, 1.0, 2.0])
    end = start + 2
    for target, k in [("edgeless", None), ("complete", None), ("k-clique", 2), ("k-connected", 1)]:
        solution = intershift.solve({"start": start, "end": end}, target, k=k)
        assert (start.tolist(), end.tolist()) == ([5, 1, 2], [7, 3, 4])
        assert not np.shares_memory(solution.start, start)
