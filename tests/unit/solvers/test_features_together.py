"""Inputs on which two features meet, each with an answer that can be worked out by hand."""

import numpy as np
import pytest

import intershift
from intershift import InvalidInstance
from intershift.solvers import line
from intershift.solvers.core.budget import Budget
from intershift.solvers.core.problem import FAR
from intershift.solvers.ticks.whole import to_whole
from tests.support.instances import OPTIONAL, known_cases

CASES = [case for case in known_cases("faults") if "cost" in case]
MORNING = [("2030-01-07 09:00", "2030-01-07 10:00"), ("2030-01-07 09:30", "2030-01-07 10:30")]


@pytest.mark.parametrize("case", CASES, ids=[case["what"] for case in CASES])
def test_each_known_case_has_its_cost(case):
    solution = intershift.solve(case["instance"])
    assert solution.status == ("infeasible" if case["cost"] is None else "optimal")
    assert solution.cost == pytest.approx(case["cost"])


@pytest.mark.parametrize("case", [case for case in known_cases("faults") if "overrun" in case["what"]])
def test_steps_that_never_meet_the_hours_are_proved_infeasible(case):
    assert intershift.solve(case["instance"], time_limit=60).status == "infeasible"


@pytest.mark.thorough
@pytest.mark.parametrize("case", [case for case in known_cases("faults") if "unproved" in case["what"]])
def test_a_few_intervals_are_proved_in_a_few_rounds(case):
    instance = intershift.Instance.from_dict(case["instance"])
    solution = line.solve(instance, Budget(10**6, rounds=4), None).solution
    intershift.verify(instance, solution)
    assert solution.status == "optimal"


def test_no_number_wraps_round_on_its_way_to_ticks():
    assert to_whole(np.array([-np.inf, 1.26, np.inf]), 10, 4).tolist() == [-FAR, 52, FAR]
    with pytest.raises(InvalidInstance, match="too far apart to compute with"):
        to_whole(np.array([3e7]), 1, 2**40)


def test_a_booking_that_only_a_listed_range_can_hold_goes_there_however_cheap_the_other_way_is():
    long = [{"start": "2030-01-07 09:00", "length": "9h", "weight_right": 0}]
    hours = ["Mon-Fri 09:00-17:00", ["2030-01-05 08:00", "2030-01-05 17:00"]]
    solution = intershift.solve(long, "edgeless", open=hours)
    assert (solution.status, solution.to_dict()["start"]) == ("optimal", ["2030-01-05T08:00:00"])
    assert intershift.solve(long * 2, "edgeless", open=hours).status == "infeasible"


def test_a_long_step_may_first_meet_the_hours_after_more_than_a_year():
    # Steps of 90 days from a Monday lose a weekday each, so the sixth is the first on a Tuesday.
    solution = intershift.solve(MORNING[:1], "edgeless", open="Tue", step="90d", direction="right")
    assert solution.to_dict()["start"] == ["2031-07-01T00:00:00"]


def test_a_chain_of_milestones_follows_an_end_that_is_no_short_decimal():
    chain = [{"start": 1 / 3, "end": 2 + 1 / 7, "fixed": True}]
    chain += [{"start": 1, "end": 1, "after": [before]} for before in range(3)]
    solution = intershift.solve(chain, "k-clique-free", k=9, gap=1)
    assert solution.start[1:].tolist() == pytest.approx([2 + 1 / 7] * 3)


def test_a_forced_move_does_not_hide_the_best_point_under_squared():
    # The first must move by 2 anyway, and could gather anywhere. The other two meet halfway.
    intervals = [{"start": 0, "end": 3, "weight": 3, "max_end": 1}, {"start": 1, "end": 2}]
    solution = intershift.solve([*intervals, {"start": -1, "end": 0}], "complete", objective="squared")
    assert (solution.cost, solution.point) == (12.5, 0.5)


def test_rounding_does_not_shut_a_step_out_of_its_limits():
    interval = {"start": 5 / 3, "end": 7 / 3, "min_start": 2, "max_end": 8 / 3}
    assert intershift.solve([interval], "edgeless", step=2 / 3).cost == pytest.approx(1 / 3)


def test_rounding_does_not_put_a_pinned_relay_outside_its_limit():
    relays = [{"start": 8 / 3, "end": 10 / 3, "fixed": True, "max_end": 10 / 3}, {"start": 1, "end": 2}]
    assert intershift.solve(relays, "k-connected", k=1).cost == pytest.approx(2 / 3)


def test_a_reason_speaks_of_bounds_only_where_they_are_the_limit():
    crowd = [(-2, 2), (-1, 1), (-1, 3), (-4, 0)]
    limited = "intervals 0, 1, 2 and 3 need 14 but their limits, -5 to 4, hold 9"
    for bounds in (None, (-50, 50)):
        assert (
            intershift.solve(crowd, "edgeless", max_move=1, order="sorted", bounds=bounds).reason
            == limited + OPTIONAL
        )
    bounded = intershift.solve(crowd, "edgeless", bounds=(-5, 4))
    assert bounded.reason == "the intervals need 14 but the bounds hold 9" + OPTIONAL


def test_a_reason_for_arcs_gives_no_position_from_another_turn():
    case = next(case for case in CASES if "one turn away" in case["what"])
    reason = "no arrangement of arcs 0 and 2 fits round the circle within their limits"
    assert intershift.solve(case["instance"]).reason == reason + OPTIONAL


def test_three_steps_of_a_third_reach_what_ends_at_one():
    intervals = [{"start": 1 / 3, "end": 5 / 3, "after": [1]}, {"start": 0, "end": 1, "fixed": True}]
    assert intershift.solve(intervals, "edgeless", step=1 / 3).cost == pytest.approx(2 / 3)
    linked = [
        {"start": 2, "end": 8 / 3, "link": "x"},
        {"start": 11 / 3, "end": 4, "link": "x", "min_start": 4},
    ]
    assert intershift.solve(linked, "edgeless", step=1 / 3).cost == pytest.approx(2 / 3)


@pytest.mark.parametrize("period", [None, 24])
def test_a_tie_of_whole_centres_goes_as_listed_under_squared_too(period):
    document = {
        "target": "acyclic",
        "intervals": [(6, 10), (7, 9)],
        "order": "sorted",
        "objective": "squared",
    }
    instance = intershift.Instance.from_dict(document | {"period": period, "precision": "single"})
    swapped = intershift.solve(instance).to_dict() | {
        "status": "feasible",
        "cost": 1,
        "moved": 1,
        "max_shift": 1,
    }
    swapped |= {"start": [6, 6], "end": [10, 8], "shift": [0, -1]}
    with pytest.raises(intershift.InvalidSolution, match="out of sorted order"):
        intershift.verify(instance, intershift.Solution.from_dict(swapped))


def test_the_second_search_finds_no_opening_for_a_milestone_at_the_edge_of_what_it_looks_at():
    talk = {"start": "2030-01-07T12:45", "end": "2030-01-07T12:55", "link": "x"}
    reminder = {"start": "2030-01-07T12:35", "end": "2030-01-07T12:35", "link": "x"}
    assert intershift.solve([talk, reminder], "edgeless", open="12:30-12:45").status == "infeasible"


def test_a_limit_holds_for_an_arc_that_is_given_many_turns_from_zero():
    arcs = [
        {"start": 7450, "end": 7455},
        {"start": 7470, "end": 7475, "min_start": 7470, "max_end": 7485, "weight_right": 0},
        {"start": 7475, "end": 7475, "weight_right": 0},
    ]
    solution = intershift.solve(arcs, "complete", period=80)
    assert (solution.cost, solution.end[1] <= 7485) == (20, True)


def test_rounding_does_not_keep_an_interval_from_a_pin_that_it_can_just_reach():
    unit = 1e9 / 7
    intervals = [{"start": 7 * unit, "end": 9 * unit, "fixed": True}, {"start": 11 * unit, "end": 12 * unit}]
    assert intershift.solve(intervals, "complete", max_move=2 * unit).cost == pytest.approx(2 * unit)


def test_rounding_does_not_bar_a_box_from_the_room_that_one_that_stays_leaves_it():
    unit = 1e9 / 7
    x, y, width, height = np.array([[8, 7, 8], [9, 5, 8], [4, 2, 2], [2, 2, 4]]) * unit
    boxes = {"x": x, "y": y, "width": width, "height": height, "fixed": [False, True, False]}
    document = {"target": "edgeless", "boxes": boxes, "bounds": [[0, None], [3 * unit, 12 * unit]]}
    assert intershift.solve(document, objective="moved").then == pytest.approx(2 * unit)


def test_thirds_tie_exactly_so_that_nothing_is_moved_by_a_last_bit():
    first = {"start": 10 / 3, "end": 4, "max_end": 11 / 3}
    second = {"start": 5 / 3, "end": 7 / 3, "after": [0], "max_end": 7 / 3}
    solution = intershift.solve([first, second], "acyclic", objective="max", then="moved")
    assert (solution.cost, solution.then) == (pytest.approx(7 / 3), 1)
